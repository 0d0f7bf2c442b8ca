"""From an outline's points to the spline that is matched: pixel steps, smoothing, fitting."""
