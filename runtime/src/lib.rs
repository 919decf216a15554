//! The library that iconlift links into every executable.
