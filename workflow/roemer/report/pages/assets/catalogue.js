// The names in a page's address that choose the stars, and their order.
const FILTERS = ["search", "status", "decision", "kind", "instrument", "flag"];
const VIEW = [...FILTERS, "sort", "page"];

/** Returns the view in this page's address. `sort` is a column, with a - before it to descend. */
function viewInAddress() {
  const given = new URLSearchParams(location.search);
  return Object.fromEntries(VIEW.map((name) => [name, given.get(name) ?? ""]));
}

function queryOf(view) {
  const query = String(new URLSearchParams(Object.entries(view).filter(([, value]) => value)));
  return query && `?${query}`;
}

/** Returns what all spellings of a name share: kplr009651065 and KIC-9651065 are kic9651065. */
function searchable(text) {
  const plain = text.toLowerCase().replaceAll(",", "").replace(/(?<!\d)0+(?=\d)|[\s_:-]+/g, "");
  return plain.replace(/^kplr/, "kic").replace(/^ktwo/, "epic");
}

/** The catalogue in columns, from report/pages/index.py. A star is its position in them. */
class Catalogue {
  constructor(data) {
    Object.assign(this, data, { triples: new Set(data.triples) });
    this.stars = data.target.map((_, star) => star);
  }

  text(column, star) {
    const { values, codes } = this.texts[column];
    return values[codes[star]];
  }

  keyOf(star) {
    return this.folder[star].toLowerCase();
  }

  /** Returns the value of a numeric column, or else any limit that stands in for it. */
  number(column, star) {
    return this.numbers[column][star] ?? this.limits[column]?.[1][star] ?? null;
  }

  /** Returns all stars in order. What was not measured comes last in either direction. */
  sorted(sort, decisions) {
    const [column, sign] = sort.startsWith("-") ? [sort.slice(1), -1] : [sort, 1];
    const keyOf = this.sortKey(column, decisions);
    if (!keyOf) return this.stars;
    const keys = this.stars.map(keyOf);
    const isEmpty = (star) => keys[star] === null || keys[star] === "";
    return this.stars
      .filter((star) => !isEmpty(star))
      .sort((a, b) => (keys[a] < keys[b] ? -sign : keys[a] > keys[b] ? sign : 0))
      .concat(this.stars.filter(isEmpty));
  }

  sortKey(column, decisions) {
    if (Object.hasOwn(this.numbers, column)) return (star) => this.number(column, star);
    if (Object.hasOwn(this.texts, column)) return (star) => this.text(column, star);
    if (column === "decision") return (star) => decisions.of(this.keyOf(star)).decision ?? "";
    // Each number is led by its length, so that KIC 99 comes before KIC 100.
    const byLength = (digits) => `0${String.fromCharCode(48 + digits.length)}${digits}`;
    if (column === "target") return (star) => this.target[star].toLowerCase().replace(/\d+/g, byLength);
    return null;
  }

  /** Returns a function that tells whether a star passes the view's filters. */
  filter(view, decisions) {
    const tests = [];
    const byText = (column, passes) => {
      const { values, codes } = this.texts[column];
      const passing = values.map(passes);
      tests.push((star) => passing[codes[star]]);
    };
    const { status, decision, kind, instrument, flag } = view;
    if (status === "eclipsing") tests.push((star) => star in this.eclipse_period_d);
    else if (status === "triple") tests.push((star) => this.triples.has(star));
    else if (status) byText("status", (own) => own === status);
    if (kind) byText("pulsator_kind", (own) => own === kind);
    if (instrument) byText("instruments", (own) => own.split(";").includes(instrument));
    if (flag) byText("flags", (own) => (flag === "-" ? !own : own.split(" ").includes(flag)));
    if (decision === "unsaved") tests.push((star) => decisions.isUnsaved(this.keyOf(star)));
    else if (decision) tests.push((star) => (decisions.of(this.keyOf(star)).decision ?? "-") === decision);
    const wanted = searchable(view.search);
    if (wanted) {
      this.names ??= this.stars.map((star) => searchable(`${this.target[star]};${this.ids[star]}`));
      tests.push((star) => this.names[star].includes(wanted));
    }
    return (star) => tests.every((test) => test(star));
  }
}
