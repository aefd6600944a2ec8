//! Warns when a survey's place in another CRS is less sure than it looks.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::convert::{self, Operation};
use crate::survey::{Crs, Description};

/// An archive's surveys share their CRSs, and those within a quarter of a degree share an answer.
fn operations_near(from: &Crs, to: &Crs, place: [f64; 2]) -> Vec<Operation> {
    type Known = BTreeMap<([String; 2], [i64; 2]), Vec<Operation>>;
    static KNOWN: Mutex<Known> = Mutex::new(BTreeMap::new());
    let quarters = place.map(|degrees| (4.0 * degrees).floor());
    let find =
        || convert::operations(&from.wkt, &to.wkt, quarters.map(|count| (count + 0.5) / 4.0)).unwrap_or_default();
    let key = ([from.wkt.clone(), to.wkt.clone()], quarters.map(|count| count as i64));
    KNOWN.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_insert_with(find).clone()
}

impl Description {
    /// For converting between the survey's CRS and `other`, which is that of `what`.
    pub fn datum_warning(&self, other: &Crs, what: impl std::fmt::Display) -> Option<String> {
        let own = self.crs.as_ref().filter(|own| own.is_on_earth && other.is_on_earth && !own.is_same(other))?;
        let wgs84 = Crs::wgs84().ok()?;
        let place = wgs84.wrap(own.converter(&wgs84).ok()?(self.grid.position(self.grid.centre())), 0.0);
        let operations = operations_near(own, other, Some(place).filter(|place| !place[0].is_nan())?);
        let metres = |operation: &&Operation| operation.accuracy.unwrap_or(f64::MAX);
        let real = || operations.iter().filter(|operation| !operation.is_ballpark);
        let best = real().min_by(|a, b| metres(a).total_cmp(&metres(b)));
        let used = real()
            .filter(|operation| operation.missing_grids.is_empty())
            .min_by(|a, b| metres(a).total_cmp(&metres(b)));
        let shift = format!("the datum shift between {} and {}, for {what},", own.name, other.name);
        let remedy = best.filter(|best| !best.missing_grids.is_empty()).map(|best| {
            let gain = best.accuracy.map_or(String::new(), |metres| format!(" for {metres} m"));
            format!("install {} with projsync{gain}", best.missing_grids.join(" and "))
        });
        match used {
            None if operations.is_empty() => None,
            None => Some(format!(
                "{shift} is a ballpark one of unknown accuracy, which can be 100 m or more; {}",
                remedy.unwrap_or_else(|| "give each CRS with its datum, as in --src-crs EPSG:23030".into())
            )),
            Some(used) => {
                let is_coarse = |&accuracy: &f64| {
                    accuracy > self.cell_size[0].min(self.cell_size[1])
                        && best.is_some_and(|best| metres(&best) < accuracy)
                };
                Some(format!(
                    "{shift} has an accuracy of {} m, which is over a cell; {}",
                    used.accuracy.filter(is_coarse)?,
                    remedy?
                ))
            }
        }
    }
}
