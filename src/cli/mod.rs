//! The command line. It is not part of the library's interface.

mod archive;
mod args;
mod console;
mod flags;
mod raster;
mod table;

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::error::{Error, Result};
use crate::job::Job;
use args::{Cli, Command};
use console::Console;

/// How a command ended that did write its report.
enum Ending {
    Complete,
    PartlyFailed,
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let cli = Cli::parse_from(args::join_files(args::join_numbers(std::env::args_os().collect())));
    // GDAL's failures come back in our own messages, with a remedy; it need not print them too.
    gdal::config::set_error_handler(|_, _, _| {});
    let console = Console::new(cli.quiet, cli.progress);
    let ending = dispatch(cli, &console);
    console.end_progress();
    ExitCode::from(match ending {
        Ok(Ending::Complete) => 0,
        Ok(Ending::PartlyFailed) => 1,
        Err(error) => {
            console.complain("error", &error.to_string());
            if matches!(error, Error::Cancelled) { 128 + console.signal() as u8 } else { 2 }
        }
    })
}

fn dispatch(Cli { command, threads, .. }: Cli, console: &Console) -> Result<Ending> {
    match command {
        Command::Task(task) => raster::solve(&Job { threads, ..task.0 }, console),
        Command::Info { input, tile_size, obstacles } => {
            raster::info(&input.0, &obstacles.0, tile_size, threads, console)
        }
        Command::Grid(args) => raster::grid(&args, threads, console),
        Command::Calibrate(args) => raster::calibrate(args, threads, console),
        Command::Profile(args) => table::profile(&args, console),
        Command::Points(args) => table::points(&args, console),
        Command::Run { pipeline, dry_run: true, .. } => {
            archive::dry_run(&archive::load(&pipeline, threads, console)?, console)
        }
        Command::Run { pipeline, shard, .. } => {
            archive::run(&archive::load(&pipeline, threads, console)?, shard, console)
        }
        Command::Merge { pipeline } => archive::merge(&archive::load(&pipeline, threads, console)?, console),
        Command::Rounds { pipeline } => {
            print_result(&format!("{}\n", archive::load(&pipeline, threads, console)?.rounds(console)))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "watchtower", &mut script);
            print_result(&String::from_utf8_lossy(&script))
        }
        Command::Crs { survey } => print_result(&crate::survey::crs_of(&survey)?.map_or(String::new(), |crs| crs.wkt)),
        Command::Options => print_result(&flags::tables()),
        Command::ManPages { folder } => clap_mangen::generate_to(Cli::command(), &folder)
            .map(|()| Ending::Complete)
            .map_err(|error| Error::output(&folder, error)),
    }
}

/// Prints what a command exists to print, so that failing to is an error. A reader may stop early.
fn print_result(text: &str) -> Result<Ending> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::output(Path::new("standard output"), error)),
        _ => Ok(Ending::Complete),
    }
}

fn listed(paths: &[std::path::PathBuf]) -> String {
    paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ")
}
