//! One test program, with a module for each topic: each further program would link the simulator again.

mod bench;
mod chips;
mod conformance;
mod coverage;
mod design;
mod diagnose;
mod export;
mod files;
mod harness;
mod init;
mod judge;
mod layout;
mod manual;
mod mutate;
mod random;
mod replay;
mod report;
mod script;
mod signoff;
mod support;
mod verify;
mod watch;
