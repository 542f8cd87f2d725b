//! How fast a large capture is decoded.

fn main() {}
