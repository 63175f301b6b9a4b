"use strict";

// Users' text enters a page through textContent and value alone.
const byId = (id) => document.getElementById(id);
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// The columns of the saved table that roemer reads. Any others of the user's follow them.
const DECISION_COLUMNS = ["target", "decision", "note", "period_d", "a1sini_s", "ecc", "n_orbits", "status"];
const STORAGE_TIMEOUT_MS = 3000;

const isBlank = (cells) => !cells?.decision && !cells?.note;
const textOf = (cells) =>
  isBlank(cells) ? "" : JSON.stringify(DECISION_COLUMNS.slice(1).map((name) => cells[name] ?? ""));

/**
 * The decisions in the table that the catalogue was made with, and over them this browser's.
 *
 * Both are by star: its folder in lower case. An entry of the browser has the row's `cells`, as
 * its `base` what the table said when it was last seen, and in `saved` what files have said in turn.
 */
class Decisions {
  /** `table` is null if the catalogue was made with none. `onChange` is called after any change. */
  constructor(table, storagePath, onChange) {
    this.table = new Map(Object.entries(table ?? {}));
    Object.assign(this, { hasTable: table !== null, onChange, entries: new Map(), isKept: true });
    Object.assign(this, { waiting: new Map(), nAsked: 0 });
    this.frame = element("iframe", { src: storagePath, hidden: true, title: "Storage" });
    const loaded = new Promise((resolve) => this.frame.addEventListener("load", resolve));
    document.body.append(this.frame);
    addEventListener("message", (event) => {
      if (event.source === this.frame.contentWindow) this.receive(event.data);
    });
    // The browser's Back button may show a page as it was left.
    addEventListener("pageshow", (event) => event.persisted && this.store({}));
    byId("save").addEventListener("click", () => this.save());
    this.ready = loaded.then(() => this.store({})).then(() => this.store(this.overtaken()));
  }

  /** Returns a promise that is kept once the storage has answered, or has failed to. */
  store(changes) {
    for (const [star, entry] of Object.entries(changes)) {
      if (entry) this.entries.set(star, entry);
      else this.entries.delete(star);
    }
    const id = ++this.nAsked;
    this.frame.contentWindow.postMessage({ id, changes }, "*");
    const timer = setTimeout(() => this.receive({ id, entries: null }), STORAGE_TIMEOUT_MS);
    this.stored = new Promise((resolve) => this.waiting.set(id, resolve));
    return this.stored.then(() => clearTimeout(timer));
  }

  receive({ id, entries }) {
    this.waiting.get(id)?.();
    this.waiting.delete(id);
    this.isKept = entries !== null;
    // An earlier answer must not undo a change that is still on its way.
    if (entries && !this.waiting.size) this.entries = new Map(Object.entries(entries));
    this.showState();
    this.onChange();
  }

  /**
   * Returns the changes that follow from a new table. Only a decision that was written into it by
   * hand overrules a saved one. If it is an older download, the newer decision is unsaved again.
   */
  overtaken() {
    const changes = {};
    for (const [star, entry] of this.hasTable ? this.entries : []) {
      const base = textOf(this.table.get(star));
      if (base === entry.base) continue;
      const isOverruled = base && !entry.saved.includes(base) && !this.isUnsaved(star);
      changes[star] = isOverruled ? null : { ...entry, base, saved: [...entry.saved, base] };
    }
    return changes;
  }

  /** Returns a star's cells. Those of the user's own columns are always the table's. */
  of(star) {
    const [cells, entry] = [this.table.get(star) ?? {}, this.entries.get(star)];
    if (!entry) return cells;
    const own = Object.entries(cells).filter(([name]) => !DECISION_COLUMNS.includes(name));
    return { ...entry.cells, ...Object.fromEntries(own) };
  }

  set(star, cells) {
    const base = textOf(this.table.get(star));
    this.store({ [star]: { base, saved: [base], ...this.entries.get(star), cells } });
    this.showState();
    this.onChange();
  }

  isUnsaved(star) {
    const entry = this.entries.get(star);
    return Boolean(entry) && textOf(entry.cells) !== entry.saved.at(-1);
  }

  /** Tells whether the catalogue lacks this browser's decision on a star. */
  isNew(star) {
    return textOf(this.of(star)) !== textOf(this.table.get(star));
  }

  showState() {
    const stars = [...this.entries.keys()];
    const nUnsaved = stars.filter((star) => this.isUnsaved(star)).length;
    const nNew = stars.filter((star) => this.isNew(star)).length;
    let state = this.table.size ? "All decisions are in the catalogue." : "";
    if (nUnsaved) state = `${counted(nUnsaved, "unsaved decision")}, kept only in this browser.`;
    else if (nNew) {
      state = `${counted(nNew, "decision")} saved, but not yet in the catalogue. Move the file to `;
      state += "your survey's folder, set decisions: decisions.csv in config.yaml, and run again.";
    }
    if (!this.isKept) state = "This browser keeps nothing: save before you leave this page.";
    if (byId("saving").textContent !== state) byId("saving").textContent = state;
    byId("saving").className = nUnsaved || !this.isKept ? "unsaved" : "";
    byId("save").hidden = !stars.length && !this.table.size;
  }

  /** Downloads every decision, the table's too, so that the file can take the table's place. */
  save() {
    const stars = new Set([...this.table.keys(), ...this.entries.keys()]);
    const rows = [...stars].map((star) => this.of(star)).filter((cells) => !isBlank(cells));
    const names = [...new Set([...DECISION_COLUMNS, ...rows.flatMap(Object.keys)])];
    const lines = [names, ...rows.map((cells) => names.map((name) => cells[name] ?? ""))];
    const text = lines.map((cells) => `${cells.map(csvCell).join(",")}\n`).join("");
    const href = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
    element("a", { href, download: "decisions.csv" }).click();
    const changes = {};
    for (const [star, entry] of this.entries) {
      if (this.isUnsaved(star)) changes[star] = { ...entry, saved: [...entry.saved, textOf(entry.cells)] };
    }
    this.store(changes);
  }
}

/** A leading ' stops a spreadsheet from running a text as a formula. roemer takes it off again. */
function csvCell(text) {
  const inert = /^'*\s*[=+\-@]/.test(text) ? `'${text}` : text;
  return /^[\w.]*$/.test(inert) ? inert : `"${inert.replaceAll('"', '""')}"`;
}
