//! A trace as VCD and FST.
