//! The CRS and the units that a cloud's files share.

use gdal::spatial_ref::SpatialRef;

use super::header::Header;
use super::keys::Keys;
use crate::error::{Error, Result};
use crate::survey::crs::prj::Prj;
use crate::survey::crs::units::{self, Declared};
use crate::survey::raster::checks::NO_CRS;
use crate::survey::{Crs, Input};
use crate::terrain::EARTH_RADIUS;

const WKT: u16 = 2112;

pub(crate) struct Frame {
    pub crs: Option<Crs>,
    /// The metres in one unit of x, of y and of z.
    pub metres: [f64; 3],
    /// The unit of z and what says so, in words.
    pub height_unit: String,
}

/// What one file says.
struct Claim {
    crs: Option<Crs>,
    /// Of z, as a band would name it, where there is no CRS to carry it.
    unit: String,
    /// Why its WKT was of no use, if it has some.
    flaw: Option<&'static str>,
}

impl Claim {
    fn of(header: &Header, given: Option<&Crs>) -> Self {
        let record = header.record("lasf_projection", WKT).or(header.record("liblas", WKT));
        let text =
            record.map(|bytes| String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()));
        let text = text.as_deref().map(|text| text.trim().trim_matches(['\'', '"']));
        let of_wkt = text.and_then(|text| Crs::new(&SpatialRef::from_wkt(text).ok()?));
        let flaw = text.filter(|_| of_wkt.is_none()).map(|text| if text.is_empty() { "empty" } else { "unreadable" });
        let keys = Keys::of(header);
        // Keys with a unit and no more make a local grid, which says nothing.
        let own = of_wkt.or_else(|| keys.crs().filter(|crs| crs.is_on_earth || crs.map_unit != Some(1.0)));
        let own = own.or_else(|| Prj::beside(&header.name)?.crs().ok());
        let declared = own.as_ref().and_then(|crs| crs.height_unit).or_else(|| keys.height_unit());
        let height_unit = given.and_then(|crs| crs.height_unit).or(declared);
        let crs = given.cloned().or(own).map(|crs| Crs { height_unit, ..crs });
        let unit = height_unit.filter(|_| crs.is_none()).map_or(String::new(), units::name);
        Self { crs, unit, flaw }
    }

    fn declared<'a>(&'a self, header: &'a Header) -> Declared<'a> {
        Declared { path: &header.path, unit: &self.unit, crs: self.crs.as_ref() }
    }

    fn has_crs_of(&self, other: &Self) -> bool {
        match (&self.crs, &other.crs) {
            (Some(own), Some(others)) => own.is_same(others),
            (own, others) => own.is_none() && others.is_none(),
        }
    }

    fn crs_in_words(&self) -> String {
        self.crs.as_ref().map_or("no CRS".into(), |crs| format!("the CRS {}", crs.name))
    }
}

/// The metres in one unit of x and of y. Angles are measured at the nearest whole degree of latitude.
fn map_units(crs: Option<&Crs>, headers: &[Header]) -> Option<[f64; 2]> {
    let Some(radians) = crs.and_then(|crs| crs.angle_unit) else {
        return Some([crs.and_then(|crs| crs.map_unit).unwrap_or(1.0); 2]);
    };
    let [[_, south], [_, north]] =
        crate::terrain::extent(headers.iter().flat_map(|own| own.bounds.map(|[x, y, _]| [x, y])));
    let latitude = (0.5 * (south + north) * radians).to_degrees().round();
    let along_meridian = EARTH_RADIUS * radians;
    (latitude.abs() <= 90.0).then(|| [along_meridian * latitude.abs().min(89.0).to_radians().cos(), along_meridian])
}

impl Frame {
    /// There must be some header.
    pub(super) fn of(headers: &[Header], input: &Input, warnings: &mut Vec<String>) -> Result<Self> {
        let given = input.src_crs.as_deref().map(|text| Crs::parse(text, "--src-crs")).transpose()?;
        let (first, model) = (&headers[0], Claim::of(&headers[0], given.as_ref()));
        for header in &headers[1..] {
            let claim = Claim::of(header, given.as_ref());
            let refuse = |own: String, others: String, remedy: &str| {
                Err(Error::input(
                    &header.path,
                    format!("it has {own}, but {} has {others}; {remedy}", first.path.display()),
                ))
            };
            if !claim.has_crs_of(&model) {
                let remedy =
                    "reproject it with pdal translate, grid them apart, or if only its label is wrong pass --src-crs";
                return refuse(claim.crs_in_words(), model.crs_in_words(), remedy);
            }
            let unit = |declared| units::of_dem(declared, input.z_unit, &mut Vec::new()).map(|unit| unit.0);
            let (own, others) = (unit(claim.declared(header))?, unit(model.declared(first))?);
            if (own / others - 1.0).abs() > 1e-4 {
                let [own, others] = [own, others].map(|metres| format!("heights in {}", units::name(metres)));
                return refuse(own, others, "grid them apart, or if only its label is wrong pass --z-unit");
            }
        }
        if model.crs.is_none() {
            warnings.extend(model.flaw.map(|flaw| format!("{}: its WKT record is {flaw}", first.path.display())));
            warnings.push(NO_CRS.into());
        }
        let (z, evidence) = units::of_dem(model.declared(first), input.z_unit, warnings)?;
        let [x, y] = map_units(model.crs.as_ref(), headers).ok_or_else(|| {
            let cause = format!(
                "it has {}, in degrees, but its y is no latitude; correct it with --src-crs",
                model.crs_in_words()
            );
            Error::input(&first.path, cause)
        })?;
        let is_declared = input.z_unit.is_none() && !model.declared(first).is_silent();
        let evidence = if is_declared { "as declared" } else { evidence };
        Ok(Self { crs: model.crs, metres: [x, y, z], height_unit: format!("{} ({evidence})", units::name(z)) })
    }
}
