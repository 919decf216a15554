$define EMPTY
$define BROKEN (1 + )
$include "places.icn"
