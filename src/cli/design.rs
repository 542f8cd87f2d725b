//! The flags that name a design.
