//! The runtime and every facility, sharing one copy of the standard library.

use iconlift_runtime as _;
