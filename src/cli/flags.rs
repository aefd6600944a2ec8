//! Flags made from a table of options, and the commands of the tasks, which are nothing else.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, Subcommand, ValueHint};
use serde_json::Value;

use crate::cloud::Gridding;
use crate::content::Subject;
use crate::job::{Job, Uncalibrated};
use crate::options::{Form, Options, Setting, described};
use crate::survey::{Input, Obstacles, listed};
use crate::task::Task;

fn flag(setting: &Setting) -> Arg {
    let default = match setting.field.recorded() {
        Value::Number(number) => number.as_f64().map(|number| number.to_string()),
        Value::String(text) => Some(text).filter(|text| !text.is_empty()),
        _ => None,
    };
    let check = setting.field.checker();
    let flag = Arg::new(setting.key)
        .value_name(setting.value_name)
        .help(setting.help)
        .default_values(default)
        .value_parser(OsStringValueParser::new().try_map(move |text| check(&text)));
    if setting.key == "dem" {
        return flag.required(true).num_args(1..).help_heading(None).value_hint(ValueHint::AnyPath);
    }
    let flag = flag.long(setting.key.replace('_', "-"));
    let flag = setting.heading.into_iter().fold(flag, Arg::help_heading);
    let flag = flag.action(if setting.field.is_repeated() { ArgAction::Append } else { ArgAction::Set });
    match setting.field.form() {
        Form::Switch => flag.action(ArgAction::SetTrue).value_name(None).value_parser(clap::value_parser!(bool)),
        Form::Count | Form::Counts | Form::Text => flag,
        Form::Number | Form::Numbers(_) => flag.allow_hyphen_values(true),
        Form::Path if setting.value_name == "DIR" => flag.value_hint(ValueHint::DirPath),
        Form::Path => flag.value_hint(ValueHint::AnyPath).allow_negative_numbers(true),
        Form::Choice(names) => flag.value_parser(PossibleValuesParser::new(names)).ignore_case(true),
    }
}

fn with_flags(command: Command, mut defaults: impl Options) -> Command {
    command.args(defaults.table().iter().map(flag))
}

fn set_from(options: &mut impl Options, matches: &ArgMatches) -> Result<(), clap::Error> {
    for setting in options.table() {
        let mut texts = Vec::from_iter(matches.get_raw(setting.key).into_iter().flatten().map(OsString::from));
        if setting.key == "dem" {
            texts = vec![listed(texts.iter().map(OsString::as_os_str)).into()];
        }
        for text in texts {
            setting.field.set(&text).map_err(|cause| clap::Error::raw(clap::error::ErrorKind::InvalidValue, cause))?;
        }
    }
    Ok(())
}

/// By command, as JSON with one option a line.
pub(super) fn tables() -> String {
    let mut tables = Task::described();
    tables.insert("grid".into(), described(Gridding::from(Input::new(""))).into());
    tables.insert("calibrate".into(), described(Uncalibrated(Input::new(""))).into());
    let in_lines = |(command, table): (String, Value)| {
        let lines = Vec::from_iter(table.as_array().into_iter().flatten().map(Value::to_string));
        format!("{command:?}: [\n{}\n]", lines.join(",\n"))
    };
    format!("{{\n{}\n}}", Vec::from_iter(tables.into_iter().map(in_lines)).join(",\n"))
}

/// Those of trees and buildings, for a command that is no task.
pub(super) struct ObstacleArgs(pub Obstacles);

impl Args for ObstacleArgs {
    fn augment_args(command: Command) -> Command {
        with_flags(command, Obstacles::default())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ObstacleArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = Obstacles::default();
        set_from(&mut options, matches).map(|()| Self(options))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        set_from(&mut self.0, matches)
    }
}

/// Hidden flags, so that a task which takes no obstacles says so, where clap would guess at a typing mistake.
fn refusing_obstacles(command: Command) -> Command {
    let name = command.get_name().to_owned();
    let refuse = move |_: &str| {
        Err::<String, _>(format!(
            "`{name}` takes no obstacles, and its towers are for bare earth; `cover`, `viewshed` and `links` count them"
        ))
    };
    let mut obstacles = Obstacles::default();
    let with_values = obstacles.table().into_iter().filter(|setting| !matches!(setting.field.form(), Form::Switch));
    command.args(
        with_values
            .map(|own| Arg::new(own.key).long(own.key.replace('_', "-")).hide(true).value_parser(refuse.clone())),
    )
}

/// The flags of one table of options that name a survey.
pub(super) struct SurveyArgs<T>(pub T);

/// Those that say how to read a survey.
pub(super) type InputArgs = SurveyArgs<Input>;
pub(super) type GriddingArgs = SurveyArgs<Gridding>;

impl<T: Options + From<Input>> Args for SurveyArgs<T> {
    fn augment_args(command: Command) -> Command {
        with_flags(command.next_help_heading("Reading the survey"), T::from(Input::new("")))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Options + From<Input>> FromArgMatches for SurveyArgs<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = T::from(Input::new(""));
        set_from(&mut options, matches).map(|()| Self(options))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        set_from(&mut self.0, matches)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Writing the report")]
struct OutputArgs {
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// The CRS of the geometry; GeoJSON is always WGS 84 [default: the DEM's]
    #[arg(long)]
    crs: Option<String>,
    /// Replace files that exist
    #[arg(long)]
    overwrite: bool,
}

/// Any task's command, as the job that it asks for.
pub(super) struct TaskCommand(pub Job);

fn command_of(task: Task) -> Command {
    let about = task.kind().about();
    let examples: String = about.examples.iter().map(|line| format!("\n  watchtower {} {line}", about.name)).collect();
    let command = match task.kind().obstacles() {
        Some(_) => Command::new(about.name),
        None => refusing_obstacles(Command::new(about.name)),
    };
    let command = with_flags(command.next_help_heading("Finer points"), task);
    let command = OutputArgs::augment_args(InputArgs::augment_args(command));
    let rows = about.stem.map(|_| ".parquet, .geojson, .gpkg or .csv for the rows");
    let (raster, maps) =
        (about.paints_a_raster.then_some(".tif for the raster"), ".html for a page, or .kmz or .kml for Google Earth");
    let formats = Vec::from_iter(rows.into_iter().chain(raster).chain([maps]));
    let command = command
        .mut_arg("output", |output| output.help(format!("A file to write: {}; repeat for several", formats.join(", "))))
        .mut_arg("crs", |crs| crs.hide(rows.is_none()));
    let usual = ["error"].iter().chain(about.usual).chain(&["output"]).enumerate();
    let command = usual.fold(command, |command, (place, key)| {
        command.mut_arg(key, |flag| flag.help_heading(None).display_order(place))
    });
    command.about(about.help).after_help(format!("Examples:{examples}"))
}

impl Subcommand for TaskCommand {
    fn augment_subcommands(command: Command) -> Command {
        // Those that plan come before those that find one shortest tower.
        let mut tasks = Task::all();
        tasks.sort_by_key(|task| task.kind().layout().subject == Subject::ShortestTowers);
        command.subcommands(tasks.map(command_of))
    }

    fn augment_subcommands_for_update(command: Command) -> Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        Task::all().iter().any(|task| task.name() == name)
    }
}

impl FromArgMatches for TaskCommand {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let chosen = Task::all().into_iter().find_map(|task| Some((matches.subcommand_matches(task.name())?, task)));
        let (matches, mut task) = chosen.ok_or_else(|| clap::Error::new(clap::error::ErrorKind::MissingSubcommand))?;
        set_from(&mut task, matches)?;
        let OutputArgs { output, crs, overwrite } = OutputArgs::from_arg_matches(matches)?;
        Ok(Self(Job { crs, overwrite, ..Job::new(InputArgs::from_arg_matches(matches)?.0, task, output) }))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|command| *self = command)
    }
}
