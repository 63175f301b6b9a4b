// Only one page of rows is ever in the document.
const PAGE_ROWS = 100;

// A value is rounded to two figures of its error.
function withError(value, error) {
  if (!error) return String(Number(value.toPrecision(4)));
  const power = value < 1e-3 && error < 1e-4 ? Math.floor(Math.log10(Math.max(value, error))) : 0;
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(error) + 1e-9) + power, 0), 9);
  const pair = [value, error].map((each) => (each / 10 ** power).toFixed(decimals)).join(" ± ");
  return power ? `(${pair})e${power}` : pair;
}

/** The index: a table of the stars that pass the filters, and plots of the binaries among them. */
class Index {
  constructor(catalogue) {
    const { numbers } = catalogue;
    Object.assign(this, { catalogue, view: viewInAddress() });
    this.headings = [...document.querySelectorAll("th[data-column]")];
    const binaries = catalogue.stars.filter((star) => catalogue.text("status", star) === "binary");
    const axis = (label, column, decades) => logAxis(label, binaries.map((star) => numbers[column][star]), decades);
    const periods = axis("Period (d)", "period_d", [1, 3]);
    const masses = axis("Mass function (M☉)", "mass_function_msun", [-3, 0]);
    this.plots = {
      ecc: new Scatter(byId("eccentricities"), byId("point"), periods, unitAxis("Eccentricity")),
      mass_function_msun: new Scatter(byId("mass-functions"), byId("point"), periods, masses),
    };
    let before = "[]";
    this.decisions = new Decisions(catalogue.decisions, "pages/storage.htm", () => {
      const now = JSON.stringify([...this.decisions.entries]);
      if (now !== before) this.show();
      before = now;
    });
    this.listen();
    this.show();
  }

  listen() {
    for (const name of FILTERS) {
      const control = byId(name);
      // A link may ask for what this catalogue lacks. The list is then empty, and the menu says why.
      if (control.options && ![...control.options].some(({ value }) => value === this.view[name])) {
        control.append(new Option(this.view[name]));
      }
      control.value = this.view[name];
      control.addEventListener("input", () => this.change({ [name]: control.value, page: "" }));
    }
    for (const heading of this.headings) {
      const { column } = heading.dataset;
      heading.addEventListener("click", () => {
        this.change({ sort: this.view.sort === column ? `-${column}` : column, page: "" });
      });
    }
    for (const [id, step] of [["previous", -1], ["next", 1]]) {
      byId(id).addEventListener("click", () => this.change({ page: String(this.page + step) }));
    }
  }

  change(changes) {
    Object.assign(this.view, changes);
    history.replaceState(null, "", location.pathname + queryOf(this.view));
    this.show();
  }

  show() {
    const { catalogue, view, decisions } = this;
    if (view.sort !== this.sortedBy || view.sort.endsWith("decision")) {
      [this.sorted, this.sortedBy] = [catalogue.sorted(view.sort, decisions), view.sort];
    }
    for (const heading of this.headings) {
      const { column } = heading.dataset;
      heading.ariaSort = view.sort === column ? "ascending" : view.sort === `-${column}` ? "descending" : null;
    }
    const matching = this.sorted.filter(catalogue.filter(view, decisions));
    this.query = queryOf(view);
    byId("survey")?.setAttribute("href", `survey.html${this.query}`);
    this.showTable(matching);
    this.showPlots(matching.filter((star) => catalogue.text("status", star) === "binary"));
  }

  linkTo(star) {
    return `pages/${encodeURIComponent(this.catalogue.folder[star])}.html${this.query}`;
  }

  showTable(matching) {
    const nPages = Math.max(Math.ceil(matching.length / PAGE_ROWS), 1);
    this.page = Math.min(Math.max(parseInt(this.view.page) || 1, 1), nPages);
    const first = (this.page - 1) * PAGE_ROWS;
    const rows = matching.slice(first, first + PAGE_ROWS).map((star) => this.rowOf(star));
    document.querySelector("tbody").replaceChildren(...rows);
    const [from, to, count] = [first + 1, first + rows.length, matching.length].map((n) => n.toLocaleString("en"));
    const range = nPages > 1 ? `, showing ${from}–${to}` : "";
    byId("count").textContent = `${count} of ${counted(this.catalogue.stars.length, "star")}${range}`;
    byId("previous").disabled = this.page === 1;
    byId("next").disabled = this.page === nPages;
    byId("pager").hidden = nPages === 1;
  }

  rowOf(star) {
    const { catalogue } = this;
    const [status, reason, flags] = ["status", "reason", "flags"].map((name) => catalogue.text(name, star));
    const small = (text) => (text ? element("small", { textContent: text, title: text }) : "");
    const cell = (...parts) => {
      const own = element("td");
      own.append(...parts);
      return own;
    };
    const eclipses = catalogue.eclipse_period_d[star];
    const columns = this.headings.filter(({ className }) => className === "number").map(({ dataset }) => dataset.column);
    const { decision = "", note } = this.decisions.of(catalogue.keyOf(star));
    const row = element("tr");
    row.append(
      cell(element("a", { href: this.linkTo(star), textContent: catalogue.target[star] })),
      cell(
        element("span", { className: `status ${status}`, textContent: status }),
        small(eclipses && `eclipses, ${eclipses} d`),
        small(catalogue.triples.has(star) && "triple"),
        ...flags.split(" ").map((flag) => flag && element("code", { textContent: flag })),
      ),
      ...(reason
        ? [element("td", { className: "reason", colSpan: columns.length, textContent: reason })]
        : columns.map((name) => element("td", { className: "number", textContent: this.numberText(name, star) }))),
      cell(decision, small(this.decisions.isUnsaved(catalogue.keyOf(star)) && "unsaved"), small(note)),
    );
    return row;
  }

  numberText(column, star) {
    const { numbers, limits } = this.catalogue;
    const value = this.catalogue.number(column, star);
    if (value === null) return "";
    if (numbers[column][star] === null) return `${limits[column][0]} ${value}`;
    if (column !== "false_alarm_prob") return withError(value, numbers[`${column}_err`]?.[star]);
    // A score of 1 does not say that a signal is noise, but that nothing confirms it.
    if (value >= 1) return this.catalogue.text("status", star) === "no_signal" ? "" : "unconfirmed";
    if (value < 1e-99) return "< 1e-99";
    return value < 0.01 ? value.toExponential(1) : value.toPrecision(2);
  }

  showPlots(binaries) {
    const { numbers, target } = this.catalogue;
    for (const [column, plot] of Object.entries(this.plots)) {
      const pointOf = (star) => ({
        x: numbers.period_d[star],
        xError: numbers.period_d_err[star],
        y: numbers[column][star],
        yError: numbers[`${column}_err`][star],
        name: target[star],
        link: this.linkTo(star),
        isFlagged: Boolean(this.catalogue.text("flags", star)),
      });
      plot.show(binaries.map(pointOf));
    }
  }
}

if (byId("catalogue")) window.index = new Index(new Catalogue(JSON.parse(byId("data").textContent)));
