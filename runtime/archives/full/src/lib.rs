//! The runtime and every facility, sharing one copy of the standard library.

use iconlift_db as _;
use iconlift_graphics as _;
use iconlift_gzip as _;
use iconlift_net as _;
use iconlift_runtime as _;
