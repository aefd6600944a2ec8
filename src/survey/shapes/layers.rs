//! Which layers of a vector file are meant.

use std::path::Path;

use gdal::Dataset;
use gdal::vector::{Layer, LayerAccess};

use super::kml;
use crate::error::{Error, Result, some_of};
use crate::survey::gdal::name::Name;
use crate::survey::gdal::open;

pub(crate) fn has_geometry(layer: &Layer) -> bool {
    layer.defn().geom_fields().next().is_some()
}

pub(crate) fn is_empty(layer: &mut Layer) -> bool {
    let is_empty = layer.features().next().is_none();
    layer.reset_feature_reading();
    is_empty
}

pub(crate) fn has_shapes(path: &Path) -> bool {
    open::vector(path).is_ok_and(|file| file.layers().any(|layer| has_geometry(&layer)))
}

/// A vector file, with the files inside it that it links to.
pub(crate) struct Document<'a> {
    path: &'a Path,
    /// At least one.
    datasets: Vec<Dataset>,
}

impl<'a> Document<'a> {
    pub fn open(path: &'a Path, warnings: &mut Vec<String>) -> Result<Self> {
        let datasets = match &kml::linked_files(path, warnings)[..] {
            [] => vec![open::vector(path)?],
            linked => linked.iter().map(|name| open::vector(name)).collect::<Result<_>>()?,
        };
        Ok(Self { path, datasets })
    }

    /// GDAL's name for it.
    pub fn format(&self) -> String {
        self.datasets[0].driver().short_name()
    }

    pub fn layers(&self) -> impl Iterator<Item = Layer<'_>> {
        self.datasets.iter().flat_map(Dataset::layers)
    }

    /// The layer that the path names, or else all that are `usual` and hold something, with a word if that is a choice.
    pub fn chosen_layers(
        &self,
        usual: impl Fn(&Dataset, &mut Layer) -> bool,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Layer<'_>>> {
        let (path, name) = (self.path, Name::of(self.path));
        let pick = format!("pick one as in \"{}|layername=NAME\"", name.path.display());
        if let Some(wanted) = name.layer() {
            let layers = Vec::from_iter(self.layers().filter(|layer| layer.name() == wanted));
            let names = Vec::from_iter(self.layers().map(|layer| layer.name())).join(", ");
            return match layers.is_empty() {
                true => Err(Error::input(path, format!("it has no layer {wanted:?}; its layers are {names}: {pick}"))),
                false => Ok(layers),
            };
        }
        let mut layers = Vec::new();
        for dataset in &self.datasets {
            let taken = |mut layer| (usual(dataset, &mut layer) && !is_empty(&mut layer)).then_some(layer);
            layers.extend(dataset.layers().filter_map(taken));
        }
        if layers.len() > 1 {
            let names = some_of(layers.iter().map(Layer::name));
            warnings.push(format!(
                "{} has {} layers, and all are taken: {names}; {pick}",
                path.display(),
                layers.len()
            ));
        }
        Ok(layers)
    }
}
