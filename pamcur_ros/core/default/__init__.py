"""The default method. Its lengths are in units of the area's longer side, from its low corner."""
