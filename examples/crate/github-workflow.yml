# Copy to .github/workflows/ in the repository of your crate.
name: RTL
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: sudo apt-get update && sudo apt-get install -y verilator g++
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cargo/registry
            ~/.cache/segbench
            target
          key: rtl-${{ hashFiles('Cargo.lock') }}
      - run: cargo test -- --include-ignored
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: segbench-reports
          path: segbench-out
