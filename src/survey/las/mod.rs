//! LAS, LAZ and COPC files in, ground points in metres out.

mod claim;
mod decoder;
mod frame;
mod header;
mod keys;
mod sieve;

use std::collections::BTreeSet;

pub(crate) use frame::{Frame, HOLDS_DEPTHS};

use super::Input;
use super::files::delivery::Delivery;
use super::gdal::open;
use crate::error::{Error, Result};

use decoder::Decoder;
use header::Header;
use sieve::{Returns, Sieve, Sifted};

/// Ground, and water, whose surface is what a tower sees there.
const GROUND_AND_WATER: [u8; 2] = [2, 9];

pub(crate) struct Cloud {
    pub frame: Frame,
    /// Of the files that hold points.
    headers: Vec<Header>,
    path: std::path::PathBuf,
    classes: BTreeSet<u8>,
    are_classes_given: bool,
}

impl Cloud {
    /// Reads every header, and no point.
    pub fn open(input: &Input, warnings: &mut Vec<String>) -> Result<Self> {
        let delivery = Delivery::of_clouds(&input.dem)?;
        if let Some(folder) = delivery.files.iter().find(|file| file.is_dir() || open::has_extension(file, "zip")) {
            let cause = "it holds no .las or .laz file that can be read; check its name, or name the files";
            return Err(delivery.explained(Error::input(folder, cause)));
        }
        warnings.extend(delivery.warnings());
        let headers = delivery.files.iter().map(|file| Header::read(file)).collect::<Result<Vec<_>>>()?;
        let (headers, empty): (Vec<_>, Vec<_>) = headers.into_iter().partition(|header| header.points > 0);
        if headers.is_empty() {
            return Err(Error::input(
                &input.dem,
                "its header counts no points; if it has some, mend it with lasinfo -repair",
            ));
        }
        warnings.extend(some_files(empty.iter(), "no points, by the header's count"));
        warnings
            .extend(headers.iter().filter_map(|own| Some(format!("{}: {}", own.path.display(), own.doubt.as_ref()?))));
        warnings.extend(of_rounded_copies(&headers));
        let frame = Frame::of(&headers, input, warnings)?;
        let mut classes = input.classes.clone().unwrap_or(GROUND_AND_WATER.into());
        if sieve::NOISE.map(|class| classes.remove(&class)).contains(&true) {
            warnings.push("the classes 7 and 18 are noise, and are left out although --classes names them".into());
        }
        Ok(Self { frame, headers, path: input.dem.clone(), classes, are_classes_given: input.classes.is_some() })
    }

    pub fn files(&self) -> usize {
        self.headers.len()
    }

    /// Of every class.
    pub fn points(&self) -> u64 {
        self.headers.iter().map(|header| header.points).fold(0, u64::saturating_add)
    }

    /// Hands each batch's returns to `take`, while the next is decoded.
    pub fn read(
        &self,
        with_others: bool,
        warnings: &mut Vec<String>,
        mut take: impl FnMut(Returns) -> Result<()> + Send,
    ) -> Result<()> {
        let (mut all, mut bare, mut waiting) = (Sifted::default(), Vec::new(), Returns::default());
        for header in &self.headers {
            let (sieve, mut sifted) = (Sieve::new(header, self, with_others), Sifted::default());
            let mut decoder = Decoder::new(header)?;
            loop {
                let mut sift = |batch: &las::PointData| sieve.sift(batch, &mut sifted);
                let returns = std::mem::take(&mut waiting);
                let (next, taken) =
                    rayon::join(|| decoder.next_batch().map(|batch| batch.map(&mut sift)), || take(returns));
                let Some(next) = taken.and(next)? else { break };
                waiting = next;
                sifted.check_bounds(header)?;
            }
            warnings.extend(sifted.of_outliers(header));
            bare.extend(Some(header).filter(|_| sifted.taken == 0));
            all.add(&sifted);
        }
        if all.taken == 0 {
            return Err(Error::input(&self.path, all.why_no_ground(&self.classes)));
        }
        warnings.extend(some_files(bare.into_iter(), "no ground points, which leaves a void"));
        warnings.extend(all.of_other_ground(&self.classes).filter(|_| !self.are_classes_given));
        warnings.extend(all.of_normalising());
        if self.classes == GROUND_AND_WATER.into() && !all.has_class(GROUND_AND_WATER[0]) {
            warnings
                .push("no point is in the ground class, 2, so only water is gridded; classify the ground first".into());
        }
        Ok(())
    }
}

/// Points that are there twice count once, but a copy whose coordinates were rounded anew holds other points.
fn of_rounded_copies(headers: &[Header]) -> Option<String> {
    let mut by_count = Vec::from_iter(headers);
    by_count.sort_by_key(|header| header.points);
    let is_rounded_copy = |one: &Header, other: &Header| {
        let steps = [one, other].map(|header| header.transforms.x.scale.abs());
        let bounds = one.bounds.as_flattened().iter().zip(other.bounds.as_flattened());
        one.transforms != other.transforms
            && bounds.into_iter().all(|(own, others)| (own - others).abs() <= 2.0 * steps[0].max(steps[1]))
    };
    let pairs = by_count.chunk_by(|a, b| a.points == b.points).flat_map(|same| same.windows(2));
    let [one, other] = pairs.map(|pair| [pair[0], pair[1]]).find(|[one, other]| is_rounded_copy(one, other))?;
    Some(format!(
        "{} and {} seem to be one cloud, stored with other scales or offsets, so its points may count twice; keep one",
        one.path.display(),
        other.path.display()
    ))
}

fn some_files<'a>(mut headers: impl ExactSizeIterator<Item = &'a Header>, what: &str) -> Option<String> {
    let first = headers.next()?.path.display();
    Some(match headers.len() {
        0 => format!("{first} has {what}"),
        more => format!("{first} and {more} more have {what}"),
    })
}
