//! A test for each check and each snapshot of the design in `segbench.toml`.

segbench::tests!();
