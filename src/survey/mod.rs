//! Files in, intervals out. Every rule about units, CRSs, nodata and grids is applied here, once.

mod cells;
mod convert;
mod crs;
mod errors;
mod grid;
mod input;
mod layer;
mod open;
mod overlay;
mod relief;
mod ruler;
mod sites;
mod tally;
mod units;
mod vector;

use serde::{Deserialize, Serialize};

pub(crate) use cells::Intervals;
pub(crate) use crs::Crs;
pub(crate) use grid::{Grid, Window, extent};
pub use input::{Input, Uncertainty};
pub(crate) use open::{file_on_disk, files_of, strictly};
pub(crate) use relief::Relief;
pub(crate) use ruler::Metric;
pub(crate) use sites::Sites;
pub(crate) use tally::Tally;
pub use units::ZUnit;

use crate::error::{Error, Result};
use crate::terrain::Point;
use errors::Errors;
use layer::Layer;
use ruler::Ruler;

/// Keeps one row or column, which a transect holds whole, to a few hundred megabytes.
pub(crate) const LONGEST_SIDE: usize = 2_000_000;
/// The most cells along one side of a `--resolution` block.
const LARGEST_BLOCK: f64 = 1000.0;

/// What a report needs to know of a survey, without its files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Description {
    pub name: String,
    pub crs: Option<Crs>,
    /// The cells that are solved: north-up, cropped and coarsened.
    pub grid: Grid,
    /// A cell's width and height on the ground, in metres.
    pub cell_size: Point,
    pub interval_rule: String,
    pub warnings: Vec<String>,
}

impl Description {
    /// The survey's CRS, if it converts to others. `purpose` says what needs it.
    pub fn crs_for(&self, dem: &std::path::Path, purpose: &str) -> Result<&Crs> {
        let usable = self.crs.as_ref().filter(|crs| crs.is_on_earth);
        usable
            .ok_or_else(|| Error::input(dem, format!("it has no CRS, which {purpose} needs; name one with --src-crs")))
    }
}

pub(crate) struct Survey {
    pub description: Description,
    dem: Layer,
    /// Metres per unit of the DEM's heights, and what says so.
    unit: (f64, &'static str),
    errors: Option<Errors>,
    /// The DEM's cells inside `--bbox`.
    area: Window,
    /// How many of them make one cell of the survey, in columns and rows.
    block: [usize; 2],
    ruler: Ruler,
}

impl Survey {
    pub fn open(input: &Input, name: String) -> Result<Self> {
        let survey = Self::inspect(input, name)?;
        if !survey.has_errors() {
            let remedy = "pass --error with a raster or a number of metres (0 takes the heights as exact)";
            return Err(Error::input(&input.dem, format!("it has no uncertainty band; {remedy}")));
        }
        Ok(survey)
    }

    /// Like [`Self::open`], but a missing error is taken as zero.
    pub fn inspect(input: &Input, name: String) -> Result<Self> {
        input.validate()?;
        let mut warnings = Vec::new();
        let mut dem = Layer::open(&input.dem, 1)?;
        if let Some(definition) = &input.src_crs {
            let mut crs = Crs::parse(definition, "--src-crs")?;
            crs.height_unit = crs.height_unit.or(dem.crs.as_ref().and_then(|own| own.height_unit));
            dem.crs = Some(crs);
        }
        if let Some(value) = input.nodata {
            override_nodata(&mut dem, value, &mut warnings);
        }
        check_georeferencing(&dem, &mut warnings)?;
        let unit = units::of_dem(&dem, input.z_unit, dem.crs.as_ref(), &mut warnings)?;
        let area = area(&dem, input)?;
        let fine = dem.grid.cropped(area);
        let ruler = Ruler::new(dem.crs.as_ref());
        let fine_size = ruler.at(&fine, fine.centre())?.cell_size();
        let block = input.resolution.map_or(Ok([1, 1]), |metres| block(input, metres, fine_size, &mut warnings))?;
        let grid = fine.coarsened(block);
        if grid.rows < 2 || grid.cols < 2 {
            let narrowed = input.bbox.is_some() || input.resolution.is_some();
            let remedy =
                if narrowed { "widen --bbox or lower --resolution" } else { "for one row, use `watchtower profile`" };
            let size = format!("{} x {} cells", grid.cols, grid.rows);
            return Err(Error::input(
                &dem.path,
                format!("it is too small: {size}, where ground needs 2 rows and 2 columns; {remedy}"),
            ));
        }
        let (errors, rule) = Errors::open(input, &dem, fine, unit.0, &mut warnings)?.unzip();
        let mut interval_rule = rule.unwrap_or_else(|| "none: pass --error to solve this survey".into());
        if block != [1, 1] {
            interval_rule += &format!(", lowest to highest over blocks of {} x {} cells", block[0], block[1]);
        }
        if dem.band_names.len() > 1 && !errors.as_ref().is_some_and(|errors| errors.is_from(&dem)) {
            warnings.push(format!("the DEM has {} bands; heights are read from the first", dem.band_names.len()));
        }
        let cell_size = [0, 1].map(|axis| fine_size[axis] * block[axis] as f64);
        let description = Description { name, crs: dem.crs.clone(), grid, cell_size, interval_rule, warnings };
        Ok(Self { description, dem, unit, errors, area, block, ruler })
    }

    pub fn has_errors(&self) -> bool {
        self.errors.is_some()
    }

    pub fn grid(&self) -> &Grid {
        &self.description.grid
    }

    pub fn metric(&self, cell: Point) -> Result<Metric> {
        self.ruler.at(self.grid(), cell)
    }

    /// How the DEM is read, as labelled lines for `watchtower info`.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let (dem, Description { crs, grid, cell_size, interval_rule, .. }) = (&self.dem, &self.description);
        let [[west, south], [east, north]] = extent(grid.corners().map(|corner| grid.position(corner)));
        let turns = [
            (dem.layout.transposed, ", stored transposed"),
            (dem.layout.flip_rows, ", stored south-up"),
            (dem.layout.flip_cols, ", stored east to west"),
        ];
        let stored: String = turns.iter().filter(|turn| turn.0).map(|turn| turn.1).collect();
        let mut voids: Vec<String> =
            dem.nodata.iter().filter(|v| v.abs() < 1e30).map(|value| value.to_string()).collect();
        voids.extend(dem.has_mask.then(|| "the mask band".into()));
        voids.push("NaN and float extremes".into());
        let scaled = (dem.scale, dem.offset) != (1.0, 0.0);
        let scaling = if scaled { format!(", after × {} + {}", dem.scale, dem.offset) } else { String::new() };
        vec![
            ("File", format!("{} ({}{stored})", dem.path.display(), dem.driver)),
            (
                "Size",
                format!(
                    "{} columns x {} rows, cells of {:.3} x {:.3} m",
                    grid.cols, grid.rows, cell_size[0], cell_size[1]
                ),
            ),
            ("CRS", crs.as_ref().map_or("none".into(), |crs| crs.name.clone())),
            ("Extent", [west, south, east, north].map(|v| ((v * 1e6).round() / 1e6).to_string()).join(",")),
            ("Height unit", format!("{} ({}){scaling}", units::name(self.unit.0), self.unit.1)),
            ("Nodata", voids.join(", ")),
            ("Intervals", interval_rule.clone()),
        ]
    }
}

/// Replaces the file's tag, unless that is no height on Earth: such cells can only be voids.
fn override_nodata(dem: &mut Layer, value: f64, warnings: &mut Vec<String>) {
    if let Some(&tag) = dem.nodata.first().filter(|&&tag| tag != value && (-999.0 < tag && tag < 9999.0)) {
        warnings.push(format!("--nodata {value} replaces the file's own {tag}, so cells of {tag} count as ground"));
        dem.nodata.clear();
    }
    dem.add_nodata(value);
}

fn check_georeferencing(dem: &Layer, warnings: &mut Vec<String>) -> Result<()> {
    let grid = &dem.grid;
    let [[west, south], [east, north]] = extent(grid.corners().map(|corner| grid.position(corner)));
    let cell = grid.determinant().abs().sqrt();
    let degrees = "coordinates look like degrees, but they are read as metres, which all but removes curvature; \
                   if they are degrees, pass --src-crs EPSG:4326";
    let fits_globe = west >= -361.0 && east <= 361.0 && south >= -91.0 && north <= 91.0;
    match &dem.crs {
        _ if !dem.is_georeferenced => warnings.push(
            "the DEM is not georeferenced and has no CRS, so its cells are taken as 1 m, north-up; \
             place it with gdal_edit and name its CRS with --src-crs"
                .into(),
        ),
        None => warnings.push("the DEM has no CRS, so x and y are taken as metres; name one with --src-crs".into()),
        Some(crs) if crs.full_turn().is_some_and(|turn| south.abs().max(north.abs()) > 0.25 * turn + cell) => {
            let cause =
                format!("its CRS, {}, is in degrees, but its y reaches {north}; correct it with --src-crs", crs.name);
            return Err(Error::input(&dem.path, cause));
        }
        Some(_) => {}
    }
    if fits_globe && cell < 0.05 && dem.crs.as_ref().is_none_or(|crs| crs.angle_unit.is_none()) {
        warnings.push(format!("the {degrees}"));
    }
    Ok(())
}

/// The cells whose centres `--bbox` holds; on a rotated raster, the rectangle of cells round them.
fn area(dem: &Layer, input: &Input) -> Result<Window> {
    let grid = &dem.grid;
    let mut area = Window { row: 0, col: 0, rows: grid.rows, cols: grid.cols };
    if let Some([west, south, east, north]) = input.bbox {
        let middle = [0.5 * (west + east), 0.0];
        let turns =
            dem.crs.as_ref().map_or(0.0, |crs| crs.wrap(middle, grid.position(grid.centre())[0])[0] - middle[0]);
        let corners = [[west, south], [west, north], [east, south], [east, north]];
        let [least, most] = extent(corners.map(|[x, y]| grid.locate([x + turns, y]).map(|v| v.clamp(-9.0, 1e12))));
        area = Window::between(least.map(|v| (v - 1e-6).ceil() as i64), most.map(|v| (v + 1e-6).floor() as i64));
        area = area.clipped(grid.rows, grid.cols);
        if area.len() == 0 {
            let [[west, south], [east, north]] = extent(grid.corners().map(|corner| grid.position(corner)));
            let cause =
                format!("--bbox lies outside it; give the box in the DEM's CRS, within {west},{south},{east},{north}");
            return Err(Error::input(&dem.path, cause));
        }
    }
    if area.len() as u64 > input.max_cells || area.rows.max(area.cols) > LONGEST_SIDE {
        return Err(Error::input(
            &dem.path,
            format!(
                "it is too large: {} x {} cells, over the limit of {} cells or {LONGEST_SIDE} a side; \
             choose a part with --bbox, or raise --max-cells",
                area.cols, area.rows, input.max_cells
            ),
        ));
    }
    Ok(area)
}

fn block(input: &Input, metres: f64, cell_size: Point, warnings: &mut Vec<String>) -> Result<[usize; 2]> {
    let counts = cell_size.map(|size| (metres / size).round().max(1.0));
    let [width, height] = [0, 1].map(|axis| counts[axis] * cell_size[axis]);
    if counts.iter().any(|&count| count > LARGEST_BLOCK) {
        let cause = format!("--resolution {metres} would join more than {LARGEST_BLOCK} cells a side; lower it");
        return Err(Error::input(&input.dem, cause));
    }
    if [width, height].iter().any(|size| (size / metres - 1.0).abs() > 0.01) {
        warnings.push(format!(
            "--resolution {metres} is no whole number of cells, so cells are {width:.3} x {height:.3} m"
        ));
    }
    Ok(counts.map(|count| count as usize))
}
