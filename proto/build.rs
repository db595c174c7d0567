//! Compiles the `.proto` files with protox, so that nobody needs `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=psquad");
    let files = protox::compile(["psquad/v1/arcs.proto", "psquad/v1/control.proto"], ["."])?;
    let mut config = prost_build::Config::new();
    config.bytes([".psquad.v1.Frame.chunk", ".psquad.v1.Part.chunk"]);
    for rare in [
        "Command.kind.load",
        "Call.lease",
        "Report.failure",
        "Report.leased",
        "SavedCell.faults",
        "HostedCell.saved",
        "HostedCell.origin",
    ] {
        config.boxed(format!(".psquad.v1.{rare}"));
    }
    #[cfg(feature = "grpc")]
    config.service_generator(tonic_prost_build::configure().service_generator());
    config.compile_fds(files)?;
    Ok(())
}
