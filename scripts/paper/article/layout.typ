// The article's look, and how its text reaches the results. Strings from them are never markup.

#let data = json("data.json")
#let accent = rgb("#8c1d18")

#let article(title: none, body) = {
  // No date, so that the same results give the same bytes.
  set document(title: title, date: none)
  // The figures are drawn for this width, so their lettering keeps its size.
  set page(
    paper: "a4",
    margin: (x: 1.9cm, top: 1.7cm, bottom: 2cm),
    footer: context text(8pt, luma(90))[#title #h(1fr) #counter(page).display()],
  )
  set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.58em, spacing: 0.9em)
  show heading: set text(accent)
  show heading.where(level: 1): set text(13pt)
  show heading.where(level: 2): set text(11pt)
  show math.equation.where(block: false): box
  show figure: set block(spacing: 1.2em)
  show raw: set text(8.3pt)
  show figure.caption: caption => block(width: 100%, align(left, text(9pt, caption.body)))
  show bibliography: set text(9pt)
  block(par(justify: false, text(17pt, weight: "bold", title)))
  body
}

#let panel(body) = block(width: 100%, inset: 9pt, fill: luma(244), radius: 2pt, body)

#let picture(file, name, caption) = figure(
  image(file + ".png", width: 100%),
  caption: [*Figure #name.* #caption],
  numbering: none,
  gap: 0.4em,
)

// Every entry of the audit, with the rule that measures it.
#let verdicts() = {
  set text(8.5pt)
  set par(justify: false, leading: 0.45em)
  table(
    columns: (auto, 1.35fr, 0.8fr, 1fr),
    inset: (x: 4pt, y: 3pt),
    stroke: (_, row) => (bottom: if row == 0 { 0.6pt } else { 0.25pt + luma(190) }),
    table.hline(stroke: 0.6pt),
    table.header(..([Entry and rule], [Statement], [Verdict], [Control]).map(strong)),
    ..for entry in data.entries.values() {
      (
        [#entry.id#if entry.kind == "check" [ (our check)] \ #text(luma(90), entry.rule)],
        entry.statement,
        [*#entry.verdict*#if entry.condition != none [: #entry.condition]#if entry.id.starts-with("duffing") [, with the chosen gradient]],
        [#entry.control.input #if not entry.control.rejected [*Not rejected.*]],
      ).map(table.cell.with(breakable: false))
    },
  )
}

// A sentence that states a result says so with one of these two, and the build stops if it is
// no longer true.
#let holds(is-true, words) = assert(is-true, message: "The article says that " + words + ".")
#let entry(id, verdict) = {
  let found = data.entries.at(id)
  holds(found.verdict == verdict, id + " is " + verdict + ", but it is " + found.verdict)
  holds(found.control.rejected, "the control of " + id + " is rejected")
  found.measured + (control: found.control.measured)
}

// Where the numbers of a paragraph come from: entries of the audit, or studies.
#let source(..names) = {
  let rule(name) = if name in data.studies { "study_" + name } else { data.entries.at(name).rule }
  let each = names.pos().map(name => if name in data.studies { rule(name) } else { rule(name) + ": " + name })
  text(8pt, luma(100))[[#each.map(box).join("; ")]]
}

#let num(value, digits: 2) = {
  if value == 0 { return [0] }
  let power = calc.floor(calc.log(calc.abs(value)))
  if power < -4 {
    let mantissa = str(calc.round(value / calc.pow(10.0, power), digits: digits - 1))
    return box(if mantissa == "1" [$10^(#power)$] else [#mantissa × $10^(#power)$])
  }
  let shown = str(if type(value) == int { value } else { calc.round(value, digits: digits - 1 - power) })
  while shown.contains(regex("^\d{4}")) { shown = shown.replace(regex("^(\d+)(\d{3})"), m => m.captures.join(",")) }
  shown
}
// Halves go to the even neighbour, as on the audit's page.
#let percent(share) = {
  let (low, high) = (calc.ceil(100 * share - 0.5001), calc.floor(100 * share + 0.5001))
  [#if calc.even(low) { low } else { high }%]
}
#let span(values) = [#num(calc.min(..values)) to #num(calc.max(..values))]
