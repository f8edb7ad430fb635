// Sorts tables and draws the controls. Users' text only ever goes into textContent or onto a canvas.
"use strict";
(() => {
  const BLUE = "#0072b2", BAND = "rgba(0, 114, 178, 0.18)", GREY = "#7a7a7a", MOST_POINTS = 3000;
  const written = (value) => Number(value.toPrecision(4)).toLocaleString("en", { maximumSignificantDigits: 4 });

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  function showFacts(list, facts) {
    list.replaceChildren();
    for (const [name, value] of facts) {
      const pair = add(list, "div");
      add(pair, "dt", { textContent: name });
      add(pair, "dd", { textContent: value });
    }
  }

  function addChart(parent, description, x, y, className = "chart") {
    const canvas = add(add(parent, "div", { className }), "canvas", { role: "img", ariaLabel: description });
    const axis = (text) => ({ type: "linear", display: Boolean(text), beginAtZero: true, title: { display: true, text } });
    const label = (item) => item.raw.text ?? `${item.raw.name ?? item.dataset.label}: ${written(y ? item.raw.y : item.raw.x)}`;
    const title = (items) => (y ? `${x}: ${written(items[0].raw.x)}` : "");
    return new Chart(canvas, {
      type: "scatter",
      data: { datasets: [] },
      options: {
        animation: false,
        locale: "en",
        maintainAspectRatio: false,
        interaction: { mode: "nearest", intersect: false },
        scales: { x: axis(x), y: axis(y) },
        plugins: {
          legend: { display: Boolean(y), labels: { boxWidth: 14, filter: (item, all) => !all.datasets[item.datasetIndex].unlisted } },
          tooltip: { callbacks: { label, title } },
        },
      },
    });
  }

  const line = (label, points, colour, more = {}) =>
    ({ label, data: points, showLine: true, borderColor: colour, backgroundColor: colour, pointRadius: 0, ...more });

  function explorer(box, { scopes, age, rate, stretch, note }) {
    const select = add(add(box, "label", { textContent: "Show" }), "select");
    const groups = {};
    scopes.forEach((scope, value) => {
      const kind = scope.unit !== null ? "Units" : scope.type !== null ? "Types" : "";
      const parent = kind ? (groups[kind] ??= add(select, "optgroup", { label: kind })) : select;
      add(parent, "option", { value, textContent: scope.unit ?? scope.type ?? "The fleet" });
    });
    const facts = add(box, "dl", { className: "facts" });
    const chart = addChart(box, "The failure curve beside the records", age, rate);
    add(box, "p", { className: "source", textContent: note });

    function show() {
      const scope = scopes[select.value];
      const [mean, low, high] = [scope.mean, scope.q05, scope.q95].map((rates) => rates.map((one) => one * stretch));
      const members = scope.unit !== null ? [scope] : scopes.filter((one) => scope.type === null || one.type === scope.type);
      const all = members.flatMap((one) => one.records.map(([x, y]) => ({ x, y: y * stretch, name: one.unit ?? "recorded" })));
      const records = all.filter((_, place) => place % Math.ceil(all.length / MOST_POINTS) === 0);
      const text = (at) => `expected: ${written(mean[at])} (${written(low[at])} to ${written(high[at])})`;
      const along = (values) => values.map((y, at) => ({ x: scope.age[at], y, text: text(at) }));
      chart.data.datasets = [
        line("expected", along(mean), BLUE),
        line("low (5%)", along(low), BAND, { borderWidth: 0, unlisted: true }),
        line("high (95%)", along(high), BAND, { borderWidth: 0, unlisted: true, fill: "-1" }),
        { label: "records", data: records, backgroundColor: "rgba(40, 40, 40, 0.5)", borderWidth: 0, pointRadius: 2.5, clip: 4 },
      ];
      // A band far beyond the records would flatten the rest.
      const top = Math.max(...records.map((one) => one.y), 2 * Math.max(...mean));
      chart.options.scales.y.max = Math.max(...high) > top ? Number(top.toPrecision(2)) * 1.05 : undefined;
      chart.update();
      showFacts(facts, scope.facts);
    }
    select.addEventListener("change", show);
    show();
  }

  function whatIf(box, { options, label, candidate, baseline, measure, age }) {
    const caption = add(box, "label", { textContent: `${label}: ` });
    const shown = add(caption, "output");
    const slider = add(caption, "input", { type: "range", min: 0, max: options.length - 1, step: 1, id: `${box.id}-slider` });
    caption.htmlFor = slider.id;
    slider.value = options.findIndex((one) => one.is_given);
    const verdict = add(box, "p");
    const steps = add(box, "ul", { className: "headline" });
    add(box, "p", { className: "source", textContent: `${measure}:` });
    const facts = add(box, "dl", { className: "facts" });
    const last = Math.max(0, ...options.flatMap((one) => one.ages.slice(-1)));
    const strip = last ? addChart(box, "The ages of the advised visits", age, "", "chart strip") : null;
    const priced = options.filter((one) => one.new !== null);
    const chart = priced.length > 1 ? addChart(box, `${measure} for each value`, label, measure) : null;

    function show() {
      const option = options[slider.value];
      shown.textContent = slider.ariaValueText = option.value_text + (option.is_given ? " (as reported)" : "");
      verdict.textContent = option.headline;
      steps.replaceChildren();
      option.recommendation.forEach((textContent) => add(steps, "li", { textContent }));
      const figures = [[candidate, option.new_text], [baseline, option.today_text], ["Difference", option.saving_text]];
      showFacts(facts, option.new === null ? [] : [...figures, ["Chance that it is better", option.chance_text]]);
      if (strip) {
        const visits = option.ages.map((x, place) => ({ x, y: 1, name: `visit ${place + 1}` }));
        strip.data.datasets = [{ data: visits, borderColor: BLUE, borderWidth: 2, pointStyle: "line", rotation: 90, pointRadius: 12 }];
        strip.options.scales.x.suggestedMax = last;
        strip.options.scales.y.max = 2;
        strip.update();
      }
      if (chart) {
        const points = (key) => priced.map((one) => ({ x: one.value, y: one[key] }));
        const pointRadius = priced.map((one) => (one === option ? 7 : 2.5));
        chart.data.datasets = [line(candidate.toLowerCase(), points("new"), BLUE, { pointRadius }), line(baseline.toLowerCase(), points("today"), GREY, { pointRadius })];
        chart.update();
      }
    }
    slider.addEventListener("input", show);
    show();
  }

  // A cell sorts by the number that it starts with, unless it is a date. "10% more" is the opposite of "10% less".
  function sortKey(cell) {
    const text = cell.replace(/^under 1%/, "0.5%").replace(/^over 99%/, "99.5%").replace(/^the same/, "0");
    const found = /^\d{4}-\d\d-\d\d/.test(text) ? null : /^([+-]?\d[\d,]*\.?\d*(?:e[+-]?\d+)?)(% less)?/.exec(text);
    return found ? Number(found[1].replaceAll(",", "")) * (found[2] ? -1 : 1) : text;
  }

  function compare(first, second) {
    if (typeof first !== typeof second) return typeof first === "number" ? -1 : 1;
    return typeof first === "number" ? first - second : first.localeCompare(second, "en", { numeric: true });
  }

  function makeSortable(table) {
    const heads = [...table.tHead.rows[0].cells], body = table.tBodies[0];
    table.classList.add("sortable");
    heads.forEach((head, column) => {
      const textContent = head.textContent;
      head.replaceChildren();
      add(head, "button", { type: "button", title: "Sort", textContent });
      head.addEventListener("click", () => {
        const sign = head.ariaSort === "ascending" ? -1 : 1;
        const keyed = [...body.rows].map((row) => [sortKey(row.cells[column].textContent.trim()), row]);
        body.append(...keyed.sort((first, second) => sign * compare(first[0], second[0])).map((pair) => pair[1]));
        heads.forEach((other) => other.removeAttribute("aria-sort"));
        head.ariaSort = sign > 0 ? "ascending" : "descending";
      });
    });
  }

  document.querySelectorAll(".needs-scripts").forEach((section) => (section.hidden = false));
  document.querySelectorAll("a[href^='#fold']").forEach((link) =>
    link.addEventListener("click", () => (document.querySelector(link.hash).open = true)));
  document.querySelectorAll("figure.large").forEach((figure) => {
    figure.classList.add("zoomable");
    figure.addEventListener("click", () => figure.classList.toggle("zoomed"));
  });
  document.querySelectorAll("table").forEach((table) => table.tBodies[0].rows.length > 1 && makeSortable(table));
  for (const [id, [name, data]] of Object.entries(JSON.parse(document.getElementById("data").textContent))) {
    ({ explorer, whatIf })[name](document.getElementById(id), data);
  }
})();
