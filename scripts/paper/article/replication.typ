// The article's text. build.py supplies data.json and the images. Nothing here states a result:
// verdicts, measurements and settings all come from the data.
#import "layout.typ": *

#let data = json("data.json")
#let (turbulence, tracers, duffing) = ("turbulence", "tracers", "duffing").map(
  section => data.settings.at(section),
)
#let seeding = data.settings.turbulence_lcs
#let forcing = turbulence.at("forcing", default: "random_phase")
#let other-settings = data.other_settings.len() > 0
#let entries = (data.claims + data.checks).map(entry => (entry.id, entry)).to-dict()

#let verdict(entry) = [*#entry.verdict*#if entry.condition != none [: #entry.condition]]
#let outcome(id) = if id in entries [Claim #id is #verdict(entries.at(id)).]
#let verdicts(title, entries) = listing(
  title,
  (auto, 1fr, 1.7fr),
  ([], [Statement], [Verdict and measurement]),
  entries.map(entry => (entry.id, entry.statement, [#verdict(entry). #text(luma(70), entry.summary)])),
)
#let shown(name, ..options) = if name in data.figures {
  let (title, caption) = data.figures.at(name)
  picture(name, title, caption, ..options)
}

#let title = "Attraction-based computation of hyperbolic Lagrangian coherent structures"
#show: article.with(title: if other-settings { "A run with other settings" } else { "[Re] " + title })

#if other-settings {
  panel[
    #text(accent)[*This run has other settings. Its verdicts are not verdicts on the paper.*]
    #list(..data.other_settings)
  ]
}

#text(9pt, accent, smallcaps[Replication / Fluid dynamics])
#block(above: 0.8em, par(justify: false, text(17pt, weight: "bold")[\[Re\] #title]))
A replication of Karrasch, Farazmand and Haller @paper by the hyperlcs project. Not peer reviewed.

#panel[*Conclusion.* #data.conclusion.join(" ")]

= The method

Hyperbolic Lagrangian coherent structures (LCS) are the material lines that attract or repel nearby
fluid most strongly over an interval $[t_1, t_2]$. Let $F$ be the flow map over that interval. Its
gradient has the singular values $sigma_2 >= sigma_1$, with $D F thin xi_i = sigma_i theta_i$, and
$log sigma_2 slash (t_2 - t_1)$ is the finite-time Lyapunov exponent (FTLE). At $t_1$, a repelling
LCS is a _shrink line_, tangent to $xi_1$, through a local maximum of $sigma_2$.

To find it at a later time, one may advect the shrink line forward. But it repels, so its errors
grow (Figure 1.1). Advecting each family in the direction in which it attracts avoids this, at the
cost of two runs of a dense grid of tracers @single-computation. The paper needs only one
(Figure 3.1):

+ Advect a grid of tracers from $t_1$ to $t_2$, for $F$ and $D F$.
+ Take the singular value decomposition of $D F$, which also gives that of the backward flow.
+ Choose _seeds_ among the local maxima of $sigma_2$, with a filter that thins close neighbours.
+ At each seed, advect a short segment along $xi_2$ forward from $t_1$: the attracting LCS. At the
  seed's image, advect one along $theta_1$ backward from $t_2$: the repelling LCS.

We wrote the method and the Navier–Stokes solver anew from the paper's text, in Python. Tracers are
advected by the Dormand–Prince 5(4) scheme through splines of the stored flow, and a curve gains
points where it stretches or bends. Figures are numbered as in the paper.

#shown("misplaced_manifold", width: 80%)
#shown("construction", width: 62%)

= What had to be chosen

The paper states the equations, the viscosity, the number of modes, the forced wavenumbers, the
times, the filter's radius and the segments' length. Table 1 lists the chief choices that it leaves
open; `config.yaml` marks every number as stated or chosen.

#listing(
  [Choices made here, with this run's values.],
  (0.55fr, 1.3fr, 1.5fr),
  ([Left open], [This run], [Reason for the default]),
  (
    (
      [Amplitude],
      [Initial rms speed #turbulence.initial_speed, and rms of the vorticity source
        #turbulence.forcing_rms],
      [_Calibrated_, so that the flow is resolved and has about the paper's number of maxima. That
        number therefore confirms nothing.],
    ),
    (
      [Forcing in time],
      [#if forcing == "random_phase" [
          Phases that drift smoothly, on a time scale of #turbulence.forcing_phase_time
        ] else [The #forcing forcing]
        (realisation #turbulence.random_seed)],
      [The paper says only "random in phase". No other realisation of the random numbers was tried for the figures.],
    ),
    (
      [Snapshots],
      [#turbulence.snapshot_interval apart],
      [The small scales must not be swept far between two.],
    ),
    (
      [$D F$ in the turbulence],
      [#tracers.grid × #tracers.grid tracers, with #data.gradients.at(tracers.method)],
      [The most accurate of the paper's four methods, which is fair to the shrink lines.],
    ),
    (
      [$D F$ in Duffing's flow],
      [#duffing.grid × #duffing.grid tracers, with #data.gradients.at(duffing.method)],
      [_Chosen because it shows the paper's deviation_ of the shrink line. The audit tries all four
        methods on several grids.],
    ),
    (
      [Shrink lines],
      [Length #data.settings.shrink_lines.length in the turbulence],
      [About the size of an eddy.],
    ),
  ),
)

Two passages needed interpreting. Step 4 of the paper evaluates $theta_1$ at a backward image of the
seed; we use the forward image, as the caption of its Figure 3.1 does. And step 3 describes a filter in which each
kept maximum discards the weaker ones near it, but cites Onu, Huhn and Haller @onu, whose code
@lcs-tool keeps a node only if no node within the radius is larger. We measure both rules.
The caption of Figure 4.3 says which one the figures use.

= Results

Each statement has a criterion, and its verdict is computed from the measurements.
#if other-settings [
  In this run a verdict says only whether that criterion is met with the settings above.
] else [
  It is _reproduced_ if the criterion holds in every case that the audit tries with the settings above, _conditional_ if it holds only for
  some numerical choices or readings of the paper, _calibrated_ if a setting was chosen to make it hold, and otherwise _not
  reproduced_.
]
#let controlled = entries.values().filter(entry => entry.control != none)
#if controlled.len() > 0 [
  Each criterion is also given a _control_, a deliberately wrong input: of #controlled.len()
  controls, #controlled.filter(entry => entry.control.rejected).len() were rejected.
]

The appendix gives the measurements. A verdict need not carry over to other settings.
#data.caveats.failures

#if "main" in entries [
  == The main claim

  The paper shows that the two kinds of curve disagree, and argues that the shrink lines are at
  fault. To decide which is right, we compare both with the exact shrink direction. It needs no
  grid: from any point of a curve at a time $t$, the equation of variations is solved forward to
  $t_2$ and backward to $t_1$, which gives $D F$ along that very trajectory. Figure A shows the result.

  _Criterion._ #entries.main.criterion #entries.main.note

  Verdict: #verdict(entries.main).
  #let control = entries.main.control
  #if control != none [_Control:_ #control.input It is #if not control.rejected [*not*] rejected: #control.summary.]

  #shown("main", width: 76%)

  The studies apply the same criteria to other flows. #data.studies.sentences.join(" ")

  #if data.studies.rows.len() > 0 {
    block(breakable: false, listing(
      [Other flows, at the middle time: the median angle to the exact direction, and the
        share of the shrink lines' stray length that lies along the attracting LCS. Maxima and seeds
        are counted with differences along the grid, and the first stage of the cited code's rule.],
      (1.9fr, 1fr, 1.2fr, 1.4fr, 0.9fr, 0.9fr, 0.7fr),
      ([Flow], [Segments], [Shrink lines, by length], [Shrink lines, material points], [Piled up],
        [Maxima], [Seeds]),
      data.studies.rows,
    ))
  }
]

== Duffing's oscillator

The flow is $dot(x) = y$, $dot(y) = 4x - x^3$, from $t_1 = 0$ to $t_2$ = #duffing.duration. Its
repelling LCS is known: it is the homoclinic loop (Figures 4.1 and 4.2). The paper does not say which
gradient method or grid it used, so the audit repeats its experiment with each. The shrink line should
stray (5a), and the segment should not (5b). #outcome("5a") #outcome("5b")

#if "6a" in entries [
  The FTLE should be uniformly higher along the segment's image than along the shrink line.
  #outcome("6a") That verdict rests on a margin of our own, without which a smaller positive gap would
  count too. #entries.at("6a").criterion
]

#shown("duffing_lcs", width: 90%)
#shown("duffing_repulsion", width: 85%)

== Two-dimensional turbulence

The velocity solves the Navier–Stokes equations
$ partial_t v + v dot nabla v = -nabla p + nu Delta v + f, quad nabla dot v = 0 $
on the doubly periodic square $[0, 2 pi]^2$, with $nu$ = #turbulence.viscosity and
#turbulence.resolution × #turbulence.resolution Fourier modes. The force $f$ acts on the wavenumbers
#turbulence.forcing_band.first() < $k$ < #turbulence.forcing_band.last(). Tracers run from
$t_1$ = #tracers.t1 to $t_2$ = #tracers.t2. Segments have the length #seeding.length, and the filter
has the radius #seeding.radius. Figure 4.3 shows both families of LCS, and Figure 4.4 the advected
shrink lines beside them. The numbers of maxima and of seeds are claims 8a and 8b.
#data.caveats.readings

#shown("turbulence_lcs")
#shown("turbulence_shrink_lines", width: 74%)

= Limits

- *The published images were not available for comparison.* We had the paper's text and captions
  alone. Our figures follow the captions, and may look different.
- *The flow is not the authors'.* We had neither their code nor their data. Verdicts on the
  turbulence, such as whether it is fully developed, judge our forcing and amplitude.
- *Figure 4.3 is one sample of the flow's LCS.* The flow is chaotic, and another tracer grid finds
  other seeds, so single curves should not be expected to converge. #data.caveats.convergence
- *Accuracy here means tangency to the exact shrink direction,* in the interpolated flow. It does not
  show that a curve is the most repelling of its neighbours. The method damps errors in a curve's
  shape, but not the misplacement of its seed.
#let revised = entries.values().filter(entry => entry.revised != none).map(entry => entry.id)
#if revised.len() > 0 [
  - *The criteria were not all fixed in advance.* For #revised.join(", ", last: " and "), some part
    of the test was written or changed after numbers had been seen. `docs/audit.md` says how.
]

The command `./run snakemake --cores all` rebuilds the flow, the figures, the verdicts and this
article. The studies are stored results, which the target `studies` renews.

#bibliography("references.yml", title: "References", style: "ieee")

#pagebreak(weak: true)
#heading(numbering: none)[Appendix: all verdicts]

Checks of our own are counted apart from the paper's claims. `docs/audit.md` gives every criterion,
control and measurement, with a figure.

#verdicts(
  if other-settings [The criteria, in this run.] else [The paper's claims.],
  data.claims,
)
#if data.checks.len() > 0 {
  verdicts([Checks of this replication, which the paper does not claim.], data.checks)
}
