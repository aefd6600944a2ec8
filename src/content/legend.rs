//! The colours and names of a raster's values, and the QGIS style that shows them.

use crate::solve::Scenario;

#[derive(Clone, Copy, serde::Serialize)]
pub(crate) struct Swatch {
    pub label: &'static str,
    pub colour: [u8; 3],
}

/// What a tower sees, by the value of the class. Darker is surer, so that they read in grey too.
pub(crate) const SEEN_CLASSES: [Swatch; 4] = [
    Swatch { label: "hidden or out of range", colour: [208, 66, 52] },
    Swatch { label: "possibly seen (optimistic)", colour: [250, 226, 110] },
    Swatch { label: "seen on the DEM as given (nominal)", colour: [110, 196, 190] },
    Swatch { label: "surely seen (guaranteed)", colour: [24, 100, 170] },
];

/// How a link fares: by its class, and then the two that no class describes.
pub(crate) const LINK_CLASSES: [Swatch; 6] = [
    Swatch { label: "blocked", ..SEEN_CLASSES[0] },
    Swatch { label: "possibly clear (optimistic)", colour: [240, 190, 30] },
    Swatch { label: "clear on the DEM as given (nominal)", colour: [40, 175, 165] },
    Swatch { label: "surely clear (guaranteed)", ..SEEN_CLASSES[3] },
    Swatch { label: "not blocked, but over unsurveyed ground", colour: [170, 70, 190] },
    Swatch { label: "in one cell: not judged", colour: [110, 110, 110] },
];

pub(crate) const COVERED_CLASS: Swatch =
    Swatch { label: "under trees or buildings: not counted", colour: [34, 58, 24] };

/// The least class of a cell that is seen in a scenario.
pub(crate) fn class_of(scenario: Scenario) -> u8 {
    match scenario {
        Scenario::Optimistic => 1,
        Scenario::Nominal => 2,
        Scenario::Guaranteed => 3,
    }
}

#[derive(Clone)]
pub(crate) enum Legend {
    /// For the values from 0 up.
    Classes(Vec<Swatch>),
    /// Rising; each holds the values above the one before.
    Steps(Vec<Step>),
}

#[derive(Clone, serde::Serialize)]
pub(crate) struct Step {
    #[serde(skip)]
    pub upper: f64,
    pub label: String,
    pub colour: [u8; 3],
}

/// QGIS drops this when it saves a style.
const MARK: &str = "<!-- Made by watchtower, which replaces it with the raster. -->";

/// A style that the user has saved stays.
pub(crate) fn may_replace(style: &std::path::Path) -> bool {
    !style.exists() || std::fs::read_to_string(style).is_ok_and(|text| text.contains(MARK))
}

pub(crate) fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

impl Legend {
    pub(crate) fn steps(&self) -> Vec<Step> {
        let step = |(value, swatch): (u8, &Swatch)| Step {
            upper: value.into(),
            label: swatch.label.into(),
            colour: swatch.colour,
        };
        match self {
            Self::Classes(classes) => (0..).zip(classes).map(step).collect(),
            Self::Steps(steps) => steps.clone(),
        }
    }
    /// Partly transparent, so that a hillshade below shows through.
    pub(crate) fn qml(&self) -> String {
        let (kind, body) = match self {
            Self::Classes(classes) => {
                let entry = |(value, Swatch { label, colour }): (usize, &Swatch)| {
                    format!(r#"<paletteEntry value="{value}" color="{}" alpha="255" label="{label}"/>"#, hex(*colour))
                };
                (
                    "paletted",
                    format!(
                        "<colorPalette>{}</colorPalette>",
                        classes.iter().enumerate().map(entry).collect::<String>()
                    ),
                )
            }
            Self::Steps(steps) => {
                let item = |Step { upper, label, colour }: &Step| {
                    format!(r#"<item value="{upper}" color="{}" alpha="255" label="{label}"/>"#, hex(*colour))
                };
                let items: String = steps.iter().map(item).collect();
                let shader = format!(
                    r#"<colorrampshader colorRampType="DISCRETE" classificationMode="2">{items}</colorrampshader>"#
                );
                ("singlebandpseudocolor", format!("<rastershader>{shader}</rastershader>"))
            }
        };
        format!(
            r#"<!DOCTYPE qgis>{MARK}<qgis version="3.22.0" styleCategories="Symbology"><pipe><rasterrenderer type="{kind}" band="1" opacity="0.65">{body}</rasterrenderer></pipe></qgis>"#
        )
    }
}
