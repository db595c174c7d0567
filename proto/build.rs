//! Compiles the `.proto` files with protox, so that nobody needs `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=psquad");
    let files = protox::compile(["psquad/v1/arcs.proto", "psquad/v1/control.proto"], ["."])?;
    let builder =
        tonic_prost_build::configure().bytes(".psquad.v1.Frame.chunk").bytes(".psquad.v1.Part.chunk");
    builder.boxed(".psquad.v1.Command.kind.load").compile_fds(files)?;
    Ok(())
}
