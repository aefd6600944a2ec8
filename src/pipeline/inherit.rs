//! Takes over the work that release 0.2.0 saved, except where that release may have misread the survey.

use std::path::PathBuf;

use super::blocks::{Outline, Saved};
use super::cache::{Cache, digest};
use super::grids::GRIDDED_FILE;
use super::identity::Identity;
use crate::survey::{Field, Input, Survey, Uncertainty, have_same_cells, is_cloud};
use crate::task::{Cover, Task};

/// That release had this one version for everything, and no task's name in its keys.
const SHARED_VERSION: u32 = 3;
/// Its work is as good as that of these versions, where [`is_read_alike`]. A network that an earlier search found is still true.
const EQUIVALENT: [(&str, u32); 3] = [("tiles", 1), ("transects", 1), ("cover", 7)];
pub(super) const EQUIVALENT_READING: u32 = 2;
/// It read the gaps of a VRT as ground, skipped files in archives, and guessed at the columns of tables.
const MISREAD_KINDS: [&str; 10] = ["vrt", "zip", "csv", "tsv", "txt", "gpx", "kml", "kmz", "parquet", "geoparquet"];

/// Where it saved the work on some inputs.
pub(super) fn former_entry(inputs: &str) -> String {
    format!("work/{}", digest(format!("{SHARED_VERSION} {inputs}")))
}

pub(super) struct Heir<'a> {
    pub cache: &'a Cache,
    pub identity: &'a Identity,
    pub input: &'a Input,
    pub survey: &'a Survey,
}

impl<'a> Heir<'a> {
    /// The former work of the task with this index, if it still holds for the survey as `outline` has it today.
    pub fn legacy(&self, index: usize, task: &Task, outline: &Outline) -> Option<Saved<'a>> {
        let (about, former) = (task.kind().about(), Saved::new(self.cache, self.identity.former_work.get(index)?));
        let essence = |Outline { description: own, blocks, .. }: &Outline| {
            (
                own.grid,
                own.crs.is_some(),
                own.interval_rule.clone(),
                own.obstacle_rule.clone(),
                // It planned every network whole.
                (outline.parts == 0).then_some(*blocks),
            )
        };
        let earlier = former.outline()?;
        let systems = earlier.description.crs.as_ref().zip(outline.description.crs.as_ref());
        let holds = EQUIVALENT.contains(&(about.name, about.solver_version))
            && essence(&earlier) == essence(outline)
            // Another release of PROJ spells the same CRS otherwise.
            && systems.is_none_or(|(then, now)| then.is_same(now))
            && (outline.parts == 0 || former.summary(0).is_some())
            && self.is_read_alike()
            && if let Task::Cover(cover) = task { self.is_covered_alike(cover, &former) } else { true };
        holds.then_some(former)
    }

    fn is_read_alike(&self) -> bool {
        let Identity { fingerprints, former_grid, .. } = self.identity;
        let grid = &self.identity.grid(&self.input.clone().into());
        let kind = |file: &std::path::Path| file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let kinds = |index: usize| fingerprints[index].files().map(kind);
        // Where files overlap, it may have taken a cell's error from another file than its height.
        let may_mispair = matches!(self.input.error, Some(Uncertainty::Raster(_))) && self.survey.is_mosaic();
        let gridded = |entry: &str| self.cache.path(entry).join(GRIDDED_FILE);
        !(0..fingerprints.len()).flat_map(kinds).any(|kind| MISREAD_KINDS.contains(&kind.as_str()))
            && !may_mispair
            && !self.survey.is_sheared()
            && (!is_cloud(&self.input.dem) || have_same_cells(&gridded(grid), &gridded(former_grid)))
    }

    /// It counted cells and not their areas, and a mast that was listed twice as two. It dropped names, ranges and fields of view.
    fn is_covered_alike(&self, cover: &Cover, former: &Saved) -> bool {
        let says_more = |path: &PathBuf| {
            let list = self.survey.read_listed(path, [Field::Range, Field::Fov], &mut Vec::new());
            list.is_ok_and(|list| list.rows.iter().any(|row| row.name.is_some()) || list.gives(0) || list.gives(1))
        };
        let records = former.records(0).unwrap_or_default();
        let mut cells = Vec::from_iter(records.iter().filter_map(|record| Some(record.site?.cell.map(f64::to_bits))));
        cells.sort_unstable();
        cells.windows(2).all(|pair| pair[0] != pair[1])
            && self.survey.description.cell_areas().are_equal()
            && !cover.sites.iter().chain(&cover.existing).any(says_more)
    }
}
