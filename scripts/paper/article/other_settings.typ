// In place of the article, whose sentences are about the paper's settings.
#import "layout.typ": *
#show: article.with(title: "A run with other settings")

#panel[
  #text(accent)[*This run has other settings. Its verdicts are not verdicts on the paper.*]
  #list(..data.other_settings)
]

`docs/audit.md` gives each criterion and measurement, and `docs/figures.md` the figures' captions.

#verdicts()

#for (file, name) in (
  fig_1_1_misplaced_manifold: "1.1",
  fig_3_1_construction: "3.1",
  fig_4_1_duffing_lcs: "4.1",
  fig_4_2_duffing_repulsion: "4.2",
  fig_4_3_turbulence_lcs: "4.3",
  fig_4_4_turbulence_shrink_lines: "4.4",
  main: "A",
) { picture(file, name, none) }
