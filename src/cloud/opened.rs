//! A survey as one task sees it: with its obstacles, and with a gridded file for each cloud among them all.

use std::path::Path;

use super::options::Gridding;
use super::stand_in::StandIn;
use super::summary::{Gridded, NO_SURVEY_ERROR};
use crate::error::{Result, shown};
use crate::report::is_same_file;
use crate::survey::{Input, ObstacleFile, Obstacles, Survey, is_cloud};

pub(crate) struct Opened {
    pub survey: Survey,
    own: Option<StandIn>,
    /// They can be read for as long as these live.
    _of_obstacles: Vec<StandIn>,
}

fn is_the_survey(cloud: &Path, input: &Input) -> bool {
    cloud == input.dem || is_same_file(cloud, &input.dem)
}

/// How a file is gridded if it is a cloud: the survey's own way, or else its own.
fn gridding_of(cloud: &Path, input: &Input, files: &[ObstacleFile]) -> Option<Gridding> {
    is_cloud(cloud).then(|| match is_the_survey(cloud, input) {
        true => {
            let with_obstacles = files.iter().any(|file| is_the_survey(&file.name, input));
            Gridding { with_obstacles, ..input.clone().into() }
        }
        false => Gridding { input: Input::new(cloud), with_obstacles: true },
    })
}

/// All that [`Opened::new`] will ask for.
pub(crate) fn griddings(input: &Input, obstacles: Option<&Obstacles>) -> Vec<Gridding> {
    let files = obstacles.map(Obstacles::listed).unwrap_or_default();
    let others = files.iter().map(|file| &file.name).filter(|name| !is_the_survey(name, input));
    [&input.dem].into_iter().chain(others).filter_map(|name| gridding_of(name, input, &files)).collect()
}

impl Opened {
    /// `obstacles` is `None` for a task that takes none. A missing error is taken as zero.
    pub fn new(
        input: &Input,
        name: String,
        obstacles: Option<&Obstacles>,
        grid: impl Fn(&Gridding) -> Result<StandIn>,
    ) -> Result<Self> {
        let mut files = obstacles.map(Obstacles::listed).unwrap_or_default();
        // Gridding takes long, so a mistyped name is refused first.
        files.iter().try_for_each(ObstacleFile::check_exists)?;
        let own = gridding_of(&input.dem, input, &files).map(|gridding| grid(&gridding)).transpose()?;
        let mut survey = match &own {
            Some(stand_in) => stand_in.survey(input, name)?,
            None => Survey::inspect(input, name)?,
        };
        files.retain(|file| own.is_none() || !is_the_survey(&file.name, input));
        let mut of_obstacles = Vec::new();
        for file in &mut files {
            let Some(gridding) = gridding_of(&file.name, input, &[]) else { continue };
            let stand_in = grid(&gridding)?;
            let warnings = stand_in.gridded.warnings.iter().filter(|&warning| warning != NO_SURVEY_ERROR);
            survey.description.warnings.extend(warnings.map(|warning| format!("{}: {warning}", shown(&file.name))));
            (file.stand_in, file.is_surface) = (Some(stand_in.file.clone()), false);
            of_obstacles.push(stand_in);
        }
        match obstacles {
            Some(options) => survey.add_obstacles(input, options, &files)?,
            None => survey.warn_of_bare_earth(),
        }
        Ok(Self { survey, own, _of_obstacles: of_obstacles })
    }

    /// Of the survey itself, if it is a cloud.
    pub fn gridded(&self) -> Option<&Gridded> {
        self.own.as_ref().map(|stand_in| &stand_in.gridded)
    }
}
