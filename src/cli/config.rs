//! `segbench.toml`.
