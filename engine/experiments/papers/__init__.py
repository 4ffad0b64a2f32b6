"""The figures of three papers, and of a few other results, computed afresh and compared with what was published.

The papers go by their authors' initials: RMF (Reichenbach, Mobilia and Frey), JWHW (Jiang, Wang, Huang and Wang) and
SMR (Szczesny, Mobilia and Rucklidge). `catalogue` lists a function for each figure. That function starts its
simulations through `runs`, judges the results with `findings`, and returns a `Plate`: the figure's panels, caption and
verdicts. `reproducing` calls the functions, `report` writes the files, and `progress` lets interrupted work continue.

The figures use the papers' symbols and abbreviations:

    β, σ, ζ, μ   the rates of reproduction, selection, replacement and mutation
    D            the mobility, as a diffusion constant in a box of width 1
    ε, δ, γ      the mobility as a rate of swaps: for a site (RMF), for a bond (SMR), and as in JWHW
    λ, ℓ         the spirals' wavelength, and the correlation length
    s*           the uniform state in which all three species coexist
    SPDE, DRDE   the reaction-diffusion equations with noise, and without (which SMR call the PDE)
    core         the centre of a spiral
"""
