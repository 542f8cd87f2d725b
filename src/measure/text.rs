//! A trace as text.
