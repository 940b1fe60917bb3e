"""Each statistic as a function of arrays, with a leading axis of draws.

The model is Y = X B + U with U = E K, where K is unknown and the distribution of E is known up to a
shape. M is the residual projector of X, Bhat the least-squares B, and S = Y'MY. Papers are cited by
the short names in `capmtest.docstrings`. Their symbols differ:

    here                  GRS       DK        BDK-2003   BDK-zero-beta
    T dates               T         n         T          T
    n equations           N         p         n          n
    k regressors          L + 1     K         k          k
    errors E K                      W J'      W J'       W K
    R B C = D                       R B C     H B E      H (B - Delta)
    D is r by c                     r, c      h, e       1, n

The code uses faster forms than the papers print: `whitening` reduces a sample, observed or drawn,
to a few small arrays, and the statistics are functions of those. The main procedures run through
the places below, in order. Those outside this package are named in full.

GRS's F, GRS (5) and section 7
    `capmtest.inference.alphas.joint.f_forms` finds W as a' S^-1 a / (X'X)^-1[0, 0], where a has the
    intercepts: that entry is (1 + theta_p^2) / T. `closed_form.rao_statistic` turns W into the F.
The two-stage test, BDK-2003 section 4.1
    `residual_shape.moments.mardia` and `capmtest.simulation.goodness_of_fit` test each shape, and
    `capmtest.inference.procedure.Procedure.narrowed` keeps those that fit. `uniform` has the
    statistic, `capmtest.simulation.pvalues` its p-value at each shape, and
    `capmtest.inference.running._simulate` takes the largest.
The zero-beta set, BDK-zero-beta section 4
    `zero_beta.estimates` has the statistic at every rate, `sweep` solves for the set's ends, and
    `capmtest.inference.zero_beta.sets` puts them together.
The bound for general restrictions, DK section 4
    `linear` or `nonlinear` finds LR, `capmtest.inference.regression.nonuniform` chooses the
    bounding hypothesis, and `closed_form.exact_wilks` or draws of `uniform.CRITERIA` give its law.
"""
