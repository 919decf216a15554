//! The runtime alone. Most programs link this archive, whose small size keeps linking quick.

use iconlift_runtime as _;
