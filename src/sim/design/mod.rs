//! A user's design.
