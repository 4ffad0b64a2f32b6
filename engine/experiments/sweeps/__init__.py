"""A *sweep* runs one scenario many times, over a grid of values of some of its keys.

A *point* is one combination of those values. Each point is run several times, with different seeds. Each such *run*
gives one *row* of the sweep's table.

    what is run          plan, varied, asked, experiment, inputs
    running it           running, trial, cluster_watch
    keeping the rows     results, columns, table, table_files, record
    continuing a table   resuming, saved_rows, earlier_rows
    statistics           summary, quantities, estimates, crossings
    plots                curves, maps, series, axes, display
"""
