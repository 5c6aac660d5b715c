"""Learning from the signals of a study which constituents it holds, and measuring them in each run.

The entry points are `learning.learn_atlas` and `measuring.measure`. From the bottom up, they stand on:

    profiles, peak_model    the shape of one peak, and the pixels that it covers
    frame, canvas           the grid of places, and a run's signal in pixels
    model, seeds            what an atlas holds, and a first one from detected peaks
    blocks, sweeps          least squares for a few overlapping peaks at a time
    blurring, valleys       the baseline under the peaks
    overlap                 the errors of their volumes
    run_fit, joint_fit      fitting an atlas to one run, and improving it from several
    revising                adding, splitting and dropping components
    claims, shoulders       what the detected peaks and the signal show of a component
    constituents            which components are compounds

A *component* is one fitted peak. Its *place* is (modulations since injection, seconds within one) in the reference
run, and its *course* is its volumes in all runs. Distances are in *sigmas*, the standard deviations of a usual peak
there. A *trend* says how shapes vary over the chromatogram, a *departure* how one component differs from that in all
runs, and the *scatter* how much it differs from run to run. The *load* runs from 0 for a small peak to 1 for one that
fills the column. A *block* is a few components that are solved together. A *cluster* is a component and the neighbours
that its error allows for. *Feet* are the pixels under each peak.

An array of `PARAMETERS` values has these columns: volume, row, column, two widths, two tails and tilt. Where a column
has no meaning, as the volume in a prior on shapes, it holds 1.
"""
