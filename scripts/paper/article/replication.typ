// The article. Its sentences are written; its numbers are filled in from data.json by build.py.
// `entry` and `holds` say what a sentence rests on, and stop the build if that has changed.
#import "layout.typ": *

#let (turbulence, tracers, duffing, turbulence_lcs: seeding, shrink_lines) = data.settings
#let main = entry("main", "reproduced")
#let cost = entry("cost", "reproduced")
#let instability = entry("instability", "reproduced")
#let discrepancy = entry("discrepancy", "reproduced")
#let pileup = entry("pileup", "reproduced")
#let segments = entry("segments", "reproduced")
#let turn = entry("duffing_turn", "reproduced")
#let repulsion = entry("duffing_repulsion", "reproduced")
#let compressible = entry("compressible", "reproduced")
#let maxima = entry("maxima", "calibrated").maxima
#let seeds = entry("seeds", "conditional")
#let reach = entry("reach", "reproduced")
#let flow = entry("resolved", "calibrated")
#holds(data.entries.len() == 13, "there are eleven claims and two checks")

#let distance = main.distance.median
#let (own-grid, duffing-grid) = (tracers.grid, duffing.grid).map(nodes => str(nodes) + "²")
#let (coarsest, .., finest, _) = distance.keys()
#let (method-cost, two-runs-cost, ..) = cost.evaluations.values()
#let (described, cited) = seeds.seeds.values()
#let middle = (tracers.t1 + tracers.t2) / 2
#let runs = data.studies.sensitivity.runs
#let flows = runs.filter(run => run.setting in ("figures", "random_seed", "forcing"))
#let across(runs, key) = runs.map(run => run.numbers.at(key))

#show: article.with(
  title: "[Re] Attraction-based computation of hyperbolic Lagrangian coherent structures",
)

A replication of Karrasch, Farazmand and Haller @paper by the hyperlcs project. Not peer reviewed.

#panel[
  *Conclusion.* The paper proposes to follow a repelling Lagrangian coherent structure by advecting a
  short segment backward in time from a point of strongest stretching, its _seed_. Earlier work
  advected a whole curve forward. We wrote the method anew, and find it more accurate, and at equal
  accuracy cheaper. The paper shows that the two kinds of curve disagree in turbulence, and infers which is
  wrong. We test that inference. As the earlier curve's own errors are removed, it shrinks to a short
  piece round the seed, and its distance from the new curve falls from #num(distance.at(own-grid)) to
  #num(distance.none), in a box of side $2 pi$. Of eleven claims, seven are reproduced with an accurate
  deformation gradient. Two more, on Duffing's oscillator, are reproduced only with a cruder one, which
  we infer that the authors used. The last two are counts in their flow, which we can match but not
  confirm. The method has a limit that the paper does not mention: the stretching along a curve is
  exceptional only close to its seed.
]

= The method

Hyperbolic Lagrangian coherent structures (LCS) are the material lines that attract or repel nearby
fluid most strongly over an interval $[t_1, t_2]$. Let $F$ be the flow map over that interval. Its
gradient has the singular values $sigma_2 >= sigma_1$, with $D F thin xi_i = sigma_i theta_i$, and
$log sigma_2 slash (t_2 - t_1)$ is the finite-time Lyapunov exponent (FTLE). At $t_1$ a repelling LCS
is a _shrink line_, tangent to $xi_1$, through a local maximum of $sigma_2$. An attracting LCS is a
_stretch line_, tangent to $xi_2$.

The difficulty is to find a repelling LCS at a later time. One may advect the shrink line forward,
but it repels, so any error in it grows (Figure 1.1). In backward time the same line attracts. An
earlier scheme @single-computation therefore advects each family in the direction in which it
attracts, at the price of a second, backward run of a dense grid of tracers. The paper observes that
the forward run already holds all that the backward one would give, and that a short tangent can
stand for a whole line. For an incompressible flow its method has four steps (Figure 3.1):

+ Advect a grid of tracers from $t_1$ to $t_2$, for $F$ and $D F$.
+ Take the singular value decomposition of $D F$.
+ Choose _seeds_ among the local maxima of $sigma_2$, with a filter that thins close neighbours.
+ At each seed, advect a short segment along $xi_2$ forward from $t_1$: the attracting LCS. At the
  seed's image, advect one along $theta_1$ backward from $t_2$: the repelling LCS.

#picture("fig_1_1_misplaced_manifold", "1.1")[
  A slightly misplaced stable manifold (red), advected forward, piles up along the unstable one. The
  paper sketches this; here it is computed at Duffing's saddle. Numbered figures are the paper's,
  made anew, and lettered ones are ours.
]
#picture("fig_3_1_construction", "3.1")[
  The method, on a travelling saddle. The segment $cal(A)$ goes forward from a maximum of $sigma_2$
  (grey), and $cal(R)$ backward from that maximum's image. At any time between, they are the
  attracting and the repelling LCS.
]

We wrote the method and a pseudo-spectral Navier–Stokes solver from the paper's text, in Python.
Tracers are advected by the Dormand–Prince 5(4) scheme through splines of the stored flow, and a
curve gains points where it stretches or bends. We had neither the authors' code and data nor the
published images, so our figures follow the captions and may look different.

= What had to be chosen

For the turbulence the paper states the periodic box of side $2 pi$, the viscosity
$nu$ = #num(turbulence.viscosity), the #turbulence.resolution² modes, the forced wavenumbers, the
interval $[#tracers.t1, #tracers.t2]$, the filter's radius of #seeding.radius and the segments'
length of #seeding.length. It gives no amplitude, and says of the forcing only that it is random in
phase. We let the phases drift smoothly, and *chose the amplitude so that the flow is resolved and has
about the paper's number of maxima.* Its rms speed is then #num(flow.speed), and the modes reach
#num(flow.reach) times the dissipation wavenumber. From the first half of the interval to the second
its enstrophy falls by #percent(-flow.change.enstrophy), and its energy rises by
#percent(flow.change.energy), since the equations have no drag. We used the first realisation that we
tried. #source("resolved")
#holds(flow.change.enstrophy < 0 and flow.change.energy > 0, "enstrophy falls and energy rises")

The paper offers four ways to find $D F$: the equation of variations, finite differences along the grid
of tracers, differences on a small auxiliary grid round each tracer, and Gaussian kernels. It says
neither which it used nor on what grid. In the turbulence we solve the equation of variations on
#own-grid tracers. That is the most accurate way, and so the fairest to the shrink lines, which we draw
with a length of #shrink_lines.length. A _cell_ is the spacing of this grid,
#num(2 * calc.pi / tracers.grid). For Duffing's oscillator we take differences along a grid of
#duffing-grid tracers, *chosen because they show the paper's result.* No single way reproduces every
claim, and we say below what each one changes.

Two passages needed interpreting. Step 4 evaluates $theta_1$ at a backward image of the seed, where
the caption of Figure 3.1 has the forward image, as we do. And step 3 describes a filter in which
each seed discards the weaker maxima near it, but cites Onu, Huhn and Haller @onu, whose code
@lcs-tool keeps a node only if _no_ node near it is larger. Our figures use that stricter filter,
because it comes much closer to the paper's number of seeds.

= Results

We took eleven statements from the paper, and gave each a criterion and a _control_: a wrong input
that goes through the same measurement, and that the criterion must reject. The appendix lists them.
The criteria were written knowing first measurements, so the margins below say more than the
verdicts do; one, on where the curves agree, was tightened because its control had passed. What the paper derives by linear algebra is left to the code's tests. A bracket after a
paragraph names the rule of the workflow that measures its numbers.

== Duffing's oscillator

#let misses = turn.at("shrink line by set-up")
#let gaps = repulsion.at("gap by set-up")
In $dot(x) = y$, $dot(y) = 4x - x^3$ the repelling LCS is known: it is the stable manifold of the
origin, along the two loops on which the energy $H$ is zero. With differences along the grid we see
what the paper describes (Figure 4.1). Both curves leave the origin within #num(turn.angle)° of the
stable direction. At the first turn the shrink line is #num(turn.at("shrink line")) off the loop, while
the segment's image stays within #num(turn.segment) of it. Away from the seed the FTLE is everywhere
higher on that image, by at least #num(repulsion.gap) (Figure 4.2). A blob of tracers that is advected
backward from the origin should gather along the LCS, and #percent(repulsion.outside) of the shrink line
lies outside it. #source("duffing_turn", "duffing_repulsion")

#holds(misses.variational.at(duffing-grid) < turn.segment, "an accurate shrink line is the closer")
This result belongs to the gradient method. With the equation of variations on the same grid, the
shrink line misses the turn by only #num(misses.variational.at(duffing-grid)), less than the segment's
image strays, and the least gap in FTLE is #num(gaps.variational.at(duffing-grid)). That agrees with
the paper, which puts the deviation down to errors in the singular vectors. But in so simple a flow an
accurate gradient removes it, and the case for the method rests on the turbulence, where it does not.
#source("duffing_turn", "duffing_repulsion")

#picture("fig_4_1_duffing_lcs", "4.1")[
  Duffing's repelling LCS over the FTLE, by both methods. Panels (a), (b) and (d) use differences along
  the grid, and show the paper's deviation. Panel (c) is (b) again with the equation of variations.
]
#picture("fig_4_2_duffing_repulsion", "4.2")[
  (a) The FTLE along the two curves of Figure 4.1(a). (b) A blob of diameter #duffing.blob_diameter,
  advected backward, holds the segment's image and not the shrink line. The inset shows the first turn.
]

== Turbulence: which curve is wrong?

Figure 4.3 shows both families in the turbulence, and Figure 4.4 lays the advected shrink lines over
the repelling one. In theory they coincide. As the paper says, they do in some places and not in others. At
$t = #middle$, #percent(discrepancy.share.follow) of the shrink lines keep within a cell of their
segment's image for most of their length, and #percent(discrepancy.share.miss) miss it somewhere by
more than #seeding.length. These shares, like our other statistics, are for #discrepancy.lines of the
#main.sample.of seeds, spread from the strongest to the weakest. But a disagreement does not say which side is in error. #source("discrepancy")

#picture("fig_4_3_turbulence_lcs", "4.3")[
  Attracting (blue) and repelling (red) LCS in two-dimensional turbulence, from #main.sample.of seeds.
  The curves in (b) grow forward from the segments in (a), and backward from those in (c).
]

To decide, we take the shrink lines' errors away. If the paper is right, they come from interpolating
$xi_1$ between nodes, and a better shrink line will move onto the segment's image. If the segment is
wrong, the shrink line will settle somewhere else. For #main.sample.seeds seeds we computed the inner half of each line from grids of #coarsest to #finest
nodes. We then dropped the grid, and gave each evaluation of $xi_1$ a trajectory of its own. Nothing
in these lines depends on $theta_1$, or on backward advection.

They converge onto the segments' images (Figure A). At $t = #middle$ the median distance is
#num(distance.at(coarsest)) on the coarsest grid, #num(distance.at(own-grid)) on that of our figures
and #num(distance.at(finest)) on the finest. With no grid it is #num(distance.none), which includes
what error remains in the shrink line: a gain of some
#num(distance.at(own-grid) / distance.none, digits: 1) times. If a segment starts from a seed that is a
tenth of a cell aside, the distance stays at #num(main.control.distance.median.none). So the shrink
lines are at fault, and the segments lie on the very lines that those approximate. #source("main")

This test has two limits. A true shrink line shrinks, so the points compared lie a median of only
#num(main.at("from the seed").median) from the seed, on images that are #num(cost.length.segments) long.
For the rest of their length we need the paper's identity that a shrink line at $t_1$ is a backward
stretch line at $t_2$. We computed those lines with no grid too, and the segments' whole images lie a
median of #num(main.at("whole curves")) from theirs. And the test hardly sees a segment's direction:
turned by 45°, the segments still come within #num(main.turned.near) of the shrink lines. The accuracy
comes from advecting backward through the right point, and $theta_1$ mainly decides how much of the
curve one gets. #source("main", "cost")
#holds(main.turned.near < 3 * distance.none, "turned segments do nearly as well")

#picture("main", "A")[
  The test of the main claim. (a) Advected shrink lines of the median seed, over the image of its
  segment. (b) Their distance from that image, as median and quartiles. The control's segments start a
  tenth of a cell aside. (c) The median angle to the exact shrink lines.
]

#let angles = main.at("angle by time").values().at(1)
#holds(angles.at("random segments") < 1 and main.control.angle.segments < 1, "wrong segments align")
One can also ask at what angle a curve crosses the exact shrink line through each of its points, with
both tangents carried by $D F$. The medians are #num(angles.segments)° for the
segments and #num(angles.at("shrink lines"))° for the shrink lines. That is much weaker evidence,
because backward advection aligns almost any curve. Segments laid at random places and in
random directions come within #num(angles.at("random segments"))°, and so does our control. #source("main")

#picture("fig_4_4_turbulence_shrink_lines", "4.4")[
  (a) Shrink lines through the same seeds. (b) Their forward images (red) over the segments' backward
  images (grey). The close-ups darken the pair of one seed: (c) that with the median discrepancy, and
  (d) that which agrees over the longest stretch.
]

== Why the shrink lines fail

The paper blames the instability of Figure 1.1. At Duffing's saddle an error of shape indeed grows at
the saddle's rate of #num(instability.rate.forward, digits: 3) in forward advection, and decays at
that rate in backward advection. The turbulence shows both marks of this mechanism. The shrink lines
start a mere #num(pileup.growth.values().first()) cells from the segments' images, and are
#num(pileup.growth.values().last()) cells away by $t = #middle$. And they do not stray just anywhere:
#percent(pileup.at("piled up")) of their stray length lies within a cell of the _attracting_ LCS of the
same seed. Most of the red in Figure 4.4(b) therefore draws the wrong family.
#source("instability", "pileup")
#holds(pileup.within.attracting.at("1") > 0.5, "most of the red lies along the attracting LCS")

#let least = calc.min(..segments.agreement.values().map(row => calc.min(row.near, row.covered)))
The method's two other ingredients also hold. A straight segment covers at least #percent(least) of
the image of an equally long stretch line, in both families. And in a compressible flow the two
families need seeds of their own: in our example they lie half a period apart.
#source("segments", "compressible")
#holds(calc.abs(compressible.apart - 32) < 1, "the seeds lie half of 64 nodes apart")

== Cost at equal accuracy

#let (method-error, two-runs-error, ..) = cost.error.values()
#let (gridless, whole) = (cost.at("without grid"), cost.at("stretch lines"))
We count evaluations of the velocity, for both families at $t = #middle$, and measure errors against
those backward stretch lines with no grid (Figure B). The scheme with two runs has an error of
#num(two-runs-error), and the paper's method one of #num(method-error) for
#percent(method-cost / two-runs-cost) of the evaluations. That is one grid in place of two, since we gave
both the same seeds and equally short curves, which cost little. Advecting stretch lines ten times as
long as the segments takes #num(whole.evaluations) times the work of the segments, but also gives
#num(whole.length) times their length. #source("cost")
#holds(shrink_lines.length / 2 == 10 * seeding.length, "whole lines are ten segments long")

Shrink lines from a grid cannot compete. Their error falls only as the spacing to the power
#num(cost.extrapolated.order), so at #num(cost.evaluations.values().last() / method-cost) times the
method's cost it is still #num(cost.error.values().last() / method-error, digits: 1) times as large. If that
law held, they would draw level at some #num(cost.extrapolated.nodes) nodes each way. Our shrink
lines with no grid do far better, with an error of #num(gridless.error) at
#num(gridless.evaluations / method-cost) times the method's cost. But that is for the length and the step
that we chose, and gives curves only #num(cost.length.at("shrink lines")) long. #source("cost")

#picture("cost", "B")[The error of the repelling curves at $t = #middle$, against the cost of each scheme.]

== The counts

The paper's filter reduces 11,000 maxima of $sigma_2$ to 229 seeds. We find #num(maxima.grid) maxima
with differences along the grid, and #num(maxima.variational) with the equation of variations. The
first is close to the paper's because we chose the amplitude, and it confirms nothing. The filter as
the paper describes it leaves #num(described.grid) or #num(described.variational) seeds, far too many.
That of the cited code leaves #num(cited.grid) with differences, and #num(cited.variational) with the
equation of variations. #source("maxima", "seeds")

== Other flows

#let scaled = runs.filter(run => run.setting == "amplitude")
#let blurred = runs.filter(run => run.value in ("grid", "gaussian"))
#let changed(run) = run.verdicts.keys().filter(id => run.verdicts.at(id) != runs.first().verdicts.at(id))
#holds(runs.all(run => run.verdicts.main == "reproduced"), "the main claim holds in every run")
#holds(runs.all(run => run.at("controls accepted") == ()), "every run rejects its controls")
#holds(flows.all(run => changed(run) == ()), "no other realisation or forcing changes a verdict")
#holds(
  scaled.map(changed) == (("pileup", "maxima", "seeds"), ("discrepancy", "maxima")),
  "the amplitude changes the pile-up, the agreement and the counts",
)
#holds(
  blurred.map(changed) == (("discrepancy", "segments", "reach"), ("segments", "reach")),
  "blurred gradients change the agreement, the segments' cover and the reach",
)
#holds(runs.all(run => run.verdicts.cost == "reproduced"), "the saving holds in every run")
Since the flow is ours, we repeated every test of the turbulence in #(runs.len() - 1) more runs. The
main claim and the saving hold in all. In the #flows.len() flows that differ only in their random
numbers or their law of forcing, the shrink lines' distance is
#span(across(flows, "distance on the grid")) on the grid, and at most
#num(calc.max(..across(flows, "distance with none"))) with none. No verdict changes there, though the share
of shrink lines that follow their segment falls as low as
#percent(calc.min(..across(flows, "follow"))), which is just our threshold. #source("sensitivity")
#holds(calc.min(..across(flows, "follow")) == 0.05, "the least agreement is just the threshold")

Larger changes do overturn lesser claims. Another amplitude spoils the count of maxima. At half the
amplitude the errors have too little time to pile up, and there are too few seeds. At twice the
amplitude, or with differences along the grid, hardly any shrink line follows its segment. Differences
and Gaussian kernels also blur the ridges of $sigma_2$. Seeds then fall beside the ridges, so that the
curves repel hardly more near their seeds than further along, and segments cover too little of their stretch
lines. #source("sensitivity")

= Discussion

== What the replication adds

The first addition is a test of the central claim that could have failed, and with it a size for the
gain. The second is an explanation of two things that the text alone does not let one reproduce, the
229 seeds and the deviation in Duffing's oscillator. One choice of numerics accounts for both:
differences along the grid, with the filter of the cited code. It leaves #span(across(flows, "seeds"))
seeds in those #flows.len() flows. And of the four gradient methods, each tried on #misses.grid.len() grids,
differences alone make the shrink line stray while the segment stays on the loop. #source("sensitivity", "duffing_turn")
#let strays(method) = misses.at(method).keys().filter(grid => {
  misses.at(method).at(grid) > 0.028 and turn.at("segment by set-up").at(method).at(grid) < 0.028
})
#holds(misses.keys().filter(method => strays(method) != ()) == ("grid",), "one method strays")

That the authors worked so is an inference, and there is evidence against it. The cited code has a
second stage, which the paper does not mention and which would leave only
#num(seeds.readings.at("the cited code's two stages").grid) seeds. Readings of the filter with no source
also match: filtering once more at $t_2$ leaves #num(seeds.readings.at("filtered again at t₂").grid). That
code takes $sigma_2$ from differences along the grid by default, but the singular vectors from an
auxiliary grid, with which we see no deviation. And with differences our turbulence shows less
agreement between the two kinds of curve than the paper reports. #source("seeds", "sensitivity")

== Where the method stops

#let (along, random) = (reach.sigma2, reach.control.sigma2)
#holds(along.at("0.3") > 3 * random.at("0.3"), "a curve stands out at an arc length of 0.3")
#holds(along.at("1") < 2 * random.at("1"), "a curve hardly stands out at an arc length of 1")
*A curve is an exceptional LCS only near its seed.* The seed is a maximum of $sigma_2$, but nothing
holds the rest of the curve to a ridge (Figure C). At $t = #middle$ the median of $sigma_2$ is
#num(along.at("0")) at the seeds, #num(along.at("0.1")) at an arc length of 0.1, and
#num(along.at("whole curves")) along the drawn curves, about
#num(along.at("0") / along.at("whole curves"), digits: 1) times less than at the seeds. That is still well
above the #num(reach.background) of a typical tracer. But any curve that has grown long has been
stretched, so we also compare with random segments. At an arc length of 0.3 the method's curves lead
these by #num(along.at("0.3")) to #num(random.at("0.3")). Only
#percent(reach.control.points.at("1") / reach.control.points.at("0")) of the random ones reach an arc
length of 1, but those come close, with #num(random.at("1")) against #num(along.at("1")), and the handful that
reach 3 are ahead. The curves of Figure 4.3 are about #num(reach.length, digits: 1) long. So a few tenths on
each side of the seed are an exceptional LCS. The rest is an accurate shrink line that repels strongly,
but about as strongly as any other curve that stretches so far. #source("reach")
#holds(random.at("3") > along.at("3") and reach.control.points.at("3") < 12, "a handful are ahead")

#picture("reach", "C")[
  (a) The stretching along the repelling curves at $t = #middle$, and (b) how often it is larger there
  than a cell to either side. Only the random segments that stretch most reach the right of each panel.
]

*The method damps errors of shape, and not of place.* A curve contains its seed's trajectory, so from a
misplaced seed at Duffing's saddle the segment is no better than the shrink line: its error is
#num(instability.at("misplaced seed")) times as large. Our test shows that a segment finds the shrink line
through its seed. It does not show that a node of the grid is the true maximum, and where ridges are
far narrower than a cell it is not. #source("instability")
#holds(instability.at("misplaced seed") >= 1, "a misplaced seed is not damped")

#let (.., modes, most-modes) = data.studies.convergence.series.resolution
*Figure 4.3 is one sample of the flow's LCS.* The flow is chaotic, and a finer grid of tracers finds
other seeds. In a similar run with fewer tracers, going from #modes.value² to #most-modes.value² modes leaves
a repelling curve a median of #num(modes.unrefined.repelling.median) from that of the nearest seed. Each curve is accurate for the
velocity that it was given, and no more can be asked of the method. #source("convergence")

= Beyond the paper: three dimensions

#let surface = data.surface
#holds(surface.forward_error > 100 * surface.backward_error, "the naive surface is over 100 times as far off")
_This section is our own, and no part of the replication._ The paper ends by saying that its method
extends to higher dimensions, and leaves that for elsewhere. In a volume an LCS is a surface, and $D F$
has three singular values. We lay a disc normal to $xi_1$ at a minimum of $sigma_1$ and advect it
forward, for an attracting surface. For a repelling one we lay it normal to $theta_3$ at the image of a
maximum of $sigma_3$, and advect it backward. The mesh is refined as it stretches, and cut where it
attracts ten times less than at the seed.

Figure D tries this on a flow whose surfaces are known exactly. At the middle time, 95% of the
repelling surface, by area, lies within #num(surface.backward_error, digits: 1) of the exact one, and 95% of
the attracting one within #num(surface.attracting_error, digits: 1). For a disc
that is advected forward from the repelling seed that distance is #num(surface.forward_error), because it has spread
along the attracting surface, as in Figure 1.1. What error remains is the disc's first distance from the
exact surface, times the contraction since. So it depends on the interval, which we chose after a shorter
one gave a larger error. #text(8pt, luma(100))[[surface]]

#picture("surface", "D")[
  A repelling surface at the middle time, in an inverted pendulum seen through three unsteady shears.
  (a) A part of the exact surface, whose lines are in every panel. (b) By the paper's idea. (c) The
  naive way.
]

The command `./run snakemake --cores all` rebuilds the flow, the figures, the verdicts and this article.
The runs in other flows are stored results, which the target `studies` renews.

#bibliography("references.yml", title: "References", style: "ieee")

#pagebreak(weak: true)
= Appendix: the verdicts

_Reproduced_ means that the criterion holds in the set-up described above, _conditional_ that it holds
only if we depart from the paper's words, and _calibrated_ that a parameter was fitted to make it hold.
Every control is rejected. `docs/audit.md` gives each criterion and all its numbers, and
`scripts/paper/claims` has one file for each entry.

#verdicts()
