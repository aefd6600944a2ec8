fn main() -> std::process::ExitCode {
    watchtower::cli::main()
}
