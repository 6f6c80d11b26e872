// The article's look, and its tables and figures. Strings from the data are never read as markup.

#let accent = rgb("#8c1d18")

#let article(title: none, body) = {
  // No date, so that the same results give the same bytes.
  set document(title: title, date: none)
  set page(
    paper: "a4",
    margin: (x: 1.9cm, top: 1.6cm, bottom: 1.9cm),
    footer: context text(8pt, luma(90))[#title #h(1fr) #counter(page).display()],
  )
  set text(font: "Libertinus Serif", size: 10pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.55em, spacing: 0.85em)
  set heading(numbering: "1.1")
  show heading: set text(accent)
  show heading.where(level: 1): set text(13pt)
  show heading.where(level: 2): set text(11pt)
  show figure: set block(spacing: 1.3em)
  show raw: set text(8pt)
  show figure.caption: caption => block(width: 100%, align(left, text(9pt, caption.body)))
  show bibliography: set text(9pt)
  body
}

#let panel(body) = block(width: 100%, inset: 9pt, fill: luma(244), radius: 2pt, body)

#let picture(name, title, caption, width: 100%, placement: none) = figure(
  image(name + ".png", width: width),
  caption: [*#title.* #caption],
  numbering: none,
  gap: 0.4em,
  placement: placement,
)

#let listing(title, columns, header, rows) = {
  set text(8pt)
  set par(justify: false, leading: 0.45em)
  let number = counter("listing")
  number.step()
  block(sticky: true, above: 1.4em, below: 0.7em)[*Table #context number.display().* #title]
  table(
    columns: columns,
    inset: (x: 5pt, y: 2.4pt),
    stroke: (_, row) => (bottom: if row == 0 { 0.6pt } else { 0.25pt + luma(190) }),
    table.hline(stroke: 0.6pt),
    table.header(..header.map(strong)),
    ..rows.flatten().map(table.cell.with(breakable: false)),
  )
}
