name: segbench
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - run: sudo apt-get update && sudo apt-get install -y verilator iverilog g++ zlib1g-dev
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cargo/registry
            ~/.cargo/git
            ~/.cache/segbench
            target
          key: segbench-${{ hashFiles('Cargo.lock') }}
      - run: cargo test
        env:
          # A changed snapshot fails, and leaves a .snap.new. Put that beside the stored one for `cargo insta review`.
          INSTA_UPDATE: new
          SEGBENCH_ARGS: --junit segbench-out/junit.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: reports
          path: segbench-out
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: new-snapshots
          path: "**/*.snap.new"
          if-no-files-found: ignore
