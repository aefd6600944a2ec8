//! The page of a calibration: what was learnt, and how well it fits.

use serde_json::Value;

use super::html::data_block;

/// `data` is as `fit.js` reads it.
pub(crate) fn fit_page(data: &Value) -> String {
    let script = concat!(include_str!("data.js"), include_str!("fit.js"));
    format!(
        "{}{}\n<script>\n\"use strict\";\n{script}</script>\n</body>\n</html>\n",
        concat!(include_str!("opening.html"), include_str!("fit.html")),
        data_block("fit", data)
    )
}
