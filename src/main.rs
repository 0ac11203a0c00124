fn main() -> std::process::ExitCode {
    prove::main()
}
