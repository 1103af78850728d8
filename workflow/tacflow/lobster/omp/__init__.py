"""OMP 2015 as pure functions (Johnston, Butterworth, Glazer and Brandão 2015)."""
