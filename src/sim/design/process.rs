//! A running design.
