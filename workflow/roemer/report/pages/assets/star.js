// Keys that press a control of a star's page.
const KEYS = { ArrowLeft: "previous", p: "previous", ArrowRight: "next", n: "next" };
Object.assign(KEYS, { a: "accept", r: "reject", u: "unsure" });

async function loadCatalogue() {
  // A server's copy may be newer than the one that the browser remembers.
  if (location.protocol !== "file:") await fetch("catalogue.js", { cache: "no-cache" });
  await new Promise((onload) => document.head.append(element("script", { src: "catalogue.js", onload })));
  return new Catalogue(window.CATALOGUE);
}

/** A star's page: its place in the list that the address names, and the decision on it. */
class StarPage {
  constructor(form) {
    // What a decision records of the result that it was made on.
    Object.assign(this, { form, seen: JSON.parse(form.dataset.seen), view: viewInAddress() });
    this.key = form.dataset.folder.toLowerCase();
    this.buttons = [...form.querySelectorAll("[aria-pressed]")];
    byId("all").search = queryOf(this.view);
    this.ready = this.start();
    addEventListener("keydown", (event) => this.press(event));
    addEventListener("pageshow", () => (this.isLeaving = false));
  }

  async start() {
    const catalogue = await loadCatalogue();
    this.decisions = new Decisions(catalogue.decisions, "storage.htm", () => this.showDecision());
    await this.decisions.ready;
    this.showPlace(catalogue);
    const now = () => ({ target: this.seen.target, ...this.decisions.of(this.key) });
    for (const button of this.buttons) {
      button.addEventListener("click", () => {
        const { period_d, a1sini_s, ecc, n_orbits, ...kept } = now();
        this.decisions.set(this.key, { ...kept, ...this.seen, decision: button.id });
      });
    }
    byId("undecided").addEventListener("click", () => {
      const { decision, ...kept } = now();
      this.decisions.set(this.key, kept);
    });
    byId("note").addEventListener("input", () => {
      this.decisions.set(this.key, { ...now(), note: byId("note").value.trim() });
    });
    this.form.disabled = false;
  }

  showPlace(catalogue) {
    const { view, decisions } = this;
    const own = catalogue.folder.indexOf(this.form.dataset.folder);
    const passes = catalogue.filter(view, decisions);
    // A star keeps its neighbours though a decision has just taken it out of the list.
    // Among the undecided, Previous also leads back to those that were just decided.
    const order = catalogue.sorted(view.sort, decisions);
    const [at, passesOthers] = [order.indexOf(own), catalogue.filter({ ...view, decision: "" }, decisions)];
    const wasUndecided = (star) => view.decision === "-" && passesOthers(star) && decisions.isNew(catalogue.keyOf(star));
    const list = order.filter((star, index) => index === at || passes(star) || (index < at && wasUndecided(star)));
    const place = list.indexOf(own);
    if (place < 0) return;
    const pageOf = (index) => (index < PAGE_ROWS ? "" : String(Math.floor(index / PAGE_ROWS) + 1));
    byId("all").search = queryOf({ ...view, page: pageOf(place) });
    byId("place").textContent = passes(own) || wasUndecided(own)
      ? `${(place + 1).toLocaleString("en")} of ${list.length.toLocaleString("en")}`
      : `not among the ${(list.length - 1).toLocaleString("en")}`;
    for (const [id, index] of [["previous", place - 1], ["next", place + 1]]) {
      if (!(index in list)) continue;
      const query = queryOf({ ...view, page: pageOf(index) });
      byId(id).href = `${encodeURIComponent(catalogue.folder[list[index]])}.html${query}`;
      byId(id).title = catalogue.target[list[index]];
    }
  }

  showDecision() {
    const cells = this.decisions.of(this.key);
    for (const button of this.buttons) button.ariaPressed = String(button.id === cells.decision);
    if (byId("note").value.trim() !== (cells.note ?? "")) byId("note").value = cells.note ?? "";
    // The catalogue flags its own outdated decisions. This is for one that it has not yet seen.
    const isOfAnotherRun = ["status", "period_d"].some((name) => cells[name] !== this.seen[name]);
    const period = cells.period_d ? `, at P = ${Number(Number(cells.period_d).toPrecision(5))} d` : "";
    const isShown = cells.decision && isOfAnotherRun && this.decisions.isNew(this.key);
    byId("earlier").textContent = isShown ? `Decided when its status was ${cells.status}${period}.` : "";
  }

  async press(event) {
    const { target, key } = event;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (target === byId("note")) {
      if (key === "Enter" || key === "Escape") target.blur();
      return;
    }
    // The arrows scroll a table that is too wide.
    if (key.startsWith("Arrow") && target.matches(".scrolls") && target.scrollWidth > target.clientWidth) return;
    if (key !== "t" && !Object.hasOwn(KEYS, key)) return;
    event.preventDefault();
    const control = byId(KEYS[key] ?? "note");
    // A key that comes before this page is ready, or after a step, was not meant for this star.
    if (this.isLeaving || (control.matches("button") && this.form.disabled)) return;
    if (control.matches("button")) return control.click();
    this.isLeaving = control.matches("a");
    await this.ready;
    await this.decisions.stored;
    if (control.href) control.click();
    else control.focus();
    this.isLeaving = Boolean(control.href);
  }
}

if (byId("deciding")) window.starPage = new StarPage(byId("deciding"));
