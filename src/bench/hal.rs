//! `embedded-hal` pins and delay.
