//! Notices surveys that are really adjacent files of one.

use crate::survey::Description;
use crate::terrain::Point;

/// Where a survey lies.
pub(super) struct Extent {
    crs: String,
    cell: Point,
    bounds: [Point; 2],
}

impl Extent {
    pub fn of(survey: &Description) -> Self {
        let (grid, crs) = (survey.grid, survey.crs.as_ref().map_or(String::new(), |crs| crs.name.clone()));
        Self { crs, cell: [grid.col_step, grid.row_step].map(|[x, y]| x.hypot(y)), bounds: grid.bounds() }
    }

    /// Whether they share an edge, or overlap in a thin strip along one.
    fn abuts(&self, other: &Self) -> bool {
        const THIN: f64 = 0.1;
        let ([own_least, own_most], [least, most]) = (self.bounds, other.bounds);
        let shared = |axis: usize| own_most[axis].min(most[axis]) - own_least[axis].max(least[axis]);
        let is_seam = |axis: usize| {
            let narrower = (own_most[axis] - own_least[axis]).min(most[axis] - least[axis]);
            (-0.5 * self.cell[axis]..THIN * narrower + self.cell[axis]).contains(&shared(axis))
                && shared(1 - axis) > 2.0 * self.cell[1 - axis]
        };
        (is_seam(0) || is_seam(1)) && self.crs == other.crs && (self.cell[0] / other.cell[0] - 1.0).abs() < 1e-3
    }
}

/// Takes each survey's name and extent.
pub(super) fn warning<'a>(surveys: impl Iterator<Item = (&'a str, &'a Extent)>) -> Option<String> {
    let mut surveys = Vec::from_iter(surveys);
    surveys.sort_by(|a, b| a.1.bounds[0][0].total_cmp(&b.1.bounds[0][0]));
    let (one, other) = surveys.iter().enumerate().find_map(|(index, &(name, own))| {
        let mut near =
            surveys[index + 1..].iter().take_while(|(_, other)| other.bounds[0][0] <= own.bounds[1][0] + own.cell[0]);
        near.find(|(_, other)| own.abuts(other)).map(|&(other, _)| (name, other))
    })?;
    Some(format!(
        "{one} and {other} are adjacent but are solved as separate surveys, so no tower looks across their seam; to join \
         such files, let `dem` name their folder, as in dem = \"archive/*\" with one folder a survey"
    ))
}
