// The report's interactive parts. `rank` restates mse/analysis/ranking.py, and a test in a browser holds the two equal.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const [BLUE, ORANGE, RED, GREY] = ["#0072B2", "#E69F00", "#D55E00", "#666666"];
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const figures = (value) => String(Number(value.toPrecision(3)));
  // Plotly reads its labels as markup.
  const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
  const wrapped = (text) => (text.match(/\S.{0,54}(?=\s|$)|\S+/g) || []).map(plain).join("<br>");
  const columns = (metric) => data.measures.flatMap((measure, c) => (measure.metric === metric ? [c] : []));

  function add(parent, tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    parent.append(element);
    return element;
  }

  function fillRows(id, rows) {
    byId(id).replaceChildren();
    for (const cells of rows) {
      const row = add(byId(id), "tr");
      for (const [text, className = ""] of cells) add(row, "td", { className }, text);
    }
  }

  function menu(id, labels, chosen, redraw) {
    labels.forEach((label, i) => add(byId(id), "option", { value: i, defaultSelected: i === chosen }, label));
    byId(id).addEventListener("change", redraw);
    return () => Number(byId(id).value);
  }

  function plot(id, traces, xaxis, yaxis) {
    const size = parseFloat(getComputedStyle(document.body).fontSize) * 0.85;
    const axis = { automargin: true, zeroline: false };
    const layout = { xaxis: { ...axis, ...xaxis }, yaxis: { ...axis, ...yaxis }, font: { size }, hovermode: "closest",
      margin: { t: 30, r: 10, b: 50, l: 60 }, legend: { orientation: "h", y: 1.02, yanchor: "bottom" } };
    Plotly.react(id, traces, layout, { responsive: true, displayModeBar: false, typesetMath: false });
  }

  // Ranking

  function meanOver(models, p, c) {
    const total = sum(models.map((model) => model.weight));
    return sum(models.map(({ m, weight }) => data.mean[m][p][c] * (total ? weight / total : 1 / models.length)));
  }

  function rank({ models, procedures, weights, thresholds }) {
    const rows = procedures.map((p) => ({ p, score: 0, shortfall: 0, missed: [] }));
    data.metrics.forEach((metric, i) => {
      const own = columns(metric.name), sign = metric.better === "lower" ? -1 : 1;
      const values = procedures.map((p) => (sign * sum(own.map((c) => meanOver(models, p, c)))) / own.length);
      const low = Math.min(...values), range = Math.max(...values) - low;
      const varies = range > data.tolerance * Math.max(...values.map(Math.abs));
      rows.forEach((row, k) => (row.score += (weights[i] / (sum(weights) || 1)) * (varies ? (values[k] - low) / range : 1)));
    });
    data.objectives.forEach((objective, i) => {
      const sign = objective.at_least === null ? -1 : 1, threshold = thresholds[i];
      for (const row of rows) {
        const values = models.flatMap(({ m }) => columns(objective.metric).map((c) => data[objective.statistic][m][row.p][c]));
        const worst = Math.max(...values.map((value) => (sign * (threshold - value)) / (Math.abs(threshold) || 1)));
        if (worst > data.tolerance) {
          row.shortfall += worst;
          row.missed.push(objective.name);
        }
      }
    });
    const rounded = (value, digits) => Math.round(value * 10 ** digits);
    return rows.sort((a, b) => (a.shortfall > 0) - (b.shortfall > 0) || rounded(a.shortfall, 5) - rounded(b.shortfall, 5)
      || rounded(b.score, 9) - rounded(a.score, 9));
  }

  // The explorer

  const input = (parent, properties) => {
    const element = add(parent, "input", properties);
    element.addEventListener("input", explore);
    return element;
  };
  const typed = (box) => Number(box.value === "" ? box.defaultValue : box.value);
  const described = (name) => data.metrics.find((metric) => metric.name === name).description || name;
  const thresholdBoxes = data.objectives.map((objective) => {
    const atMost = objective.at_least === null, label = add(byId("thresholds"), "label");
    const box = input(label, { type: "number", step: "any", name: objective.name, defaultValue: atMost ? objective.at_most : objective.at_least });
    label.append(`${atMost ? "or less" : "or more"}: ${described(objective.metric)} (${objective.statistic})`);
    return box;
  });
  const heaviest = Math.max(1, ...data.metrics.map((metric) => metric.weight));
  const weightSliders = data.metrics.map((metric) => {
    const label = add(byId("weights"), "label");
    const slider = input(label, { type: "range", min: 0, max: 5 * heaviest, step: "any", name: metric.name, defaultValue: metric.weight });
    add(label, "output");
    label.append(described(metric.name));
    return slider;
  });
  byId("weights").prepend(...weightSliders.filter(typed).map((slider) => slider.parentNode));  // those in use come first
  const modelBoxes = data.models.map((model) => {
    const label = add(byId("models"), "label", { title: model.description });
    const on = input(label, { type: "checkbox", name: model.name, defaultChecked: model.on });
    label.append(` ${model.name} (${model.role}) `);
    return { on, weight: input(label, { type: "number", min: 0, step: "any", ariaLabel: `Weight of ${model.name}`, defaultValue: model.weight }) };
  });
  const procedureBoxes = data.procedures.map((procedure) => {
    const label = add(byId("procedures"), "label", { title: procedure.description });
    const on = input(label, { type: "checkbox", name: procedure.name, defaultChecked: true });
    label.append(` ${procedure.name}`);
    return on;
  });
  const measureLabels = data.measures.map((measure) => measure.label);
  const [across, up] = ["x", "y"].map((id, i) => menu(id, measureLabels, data.axes[i], explore));

  function explore() {
    const choice = {
      models: modelBoxes.flatMap(({ on, weight }, m) => (on.checked ? [{ m, weight: Math.max(typed(weight), 0) }] : [])),
      procedures: procedureBoxes.flatMap((on, p) => (on.checked ? [p] : [])),
      weights: weightSliders.map(typed),
      thresholds: thresholdBoxes.map(typed),
    };
    weightSliders.forEach((slider) => (slider.nextSibling.value = figures(typed(slider))));
    byId("empty").hidden = choice.models.length > 0 && choice.procedures.length > 0;
    const rows = byId("empty").hidden ? rank(choice) : [];
    fillRows("live", rows.map((row, i) => [[String(i + 1), "number"], [data.procedures[row.p].name],
      row.missed.length ? ["✗ no", "fail"] : ["✓ yes", "pass"], [row.score.toFixed(2), "number"]]));
    const [x, y] = [across(), up()].map((c) => data.measures[c]);
    const points = rows.map((row) => ({ ...row, x: meanOver(choice.models, row.p, across()), y: meanOver(choice.models, row.p, up()) }));
    const beats = (a, b) => x.sign * (a.x - b.x) >= 0 && y.sign * (a.y - b.y) >= 0 && (a.x !== b.x || a.y !== b.y);
    const front = points.filter((point) => !points.some((other) => beats(other, point))).sort((a, b) => a.x - b.x);
    const trace = (own, more) => ({ x: own.map((point) => point.x), y: own.map((point) => point.y), ...more });
    const named = sides(points);
    const marks = (own, name, color, symbol) => trace(own, {
      name, mode: "markers+text", marker: { color, symbol, size: 11 }, cliponaxis: false,
      textposition: own.map((point) => named.get(point) || "top center"),
      text: own.map((point) => (named.get(point) ? plain(data.procedures[point.p].name) : "")), hoverinfo: "text",
      hovertext: own.map(({ p, x, y, missed }) => [data.procedures[p].name, data.procedures[p].description,
        `${figures(x)}, ${figures(y)}`, missed.length ? `Misses ${missed.join(", ")}` : ""].map(wrapped).join("<br>")),
    });
    plot("scatter", [
      trace(front, { name: "Pareto front", mode: "lines", line: { color: GREY, dash: "dash", width: 1 }, hoverinfo: "skip" }),
      marks(points.filter((point) => !point.missed.length), "Meets every objective", BLUE, "circle"),
      marks(points.filter((point) => point.missed.length), "Misses an objective", RED, "triangle-up"),
    ], { title: { text: wrapped(x.label) }, ...padded(points.map((point) => point.x)) }, { title: { text: wrapped(y.label) } });
  }

  // Room for the names at either end.
  function padded(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return high > low ? { range: [low - 0.16 * (high - low), high + 0.16 * (high - low)] } : { autorange: true };
  }

  // A side for each point's name, best-ranked first, where it covers no mark or name. The rest show theirs when pointed at.
  function sides(points) {
    const size = parseFloat(getComputedStyle(document.body).fontSize) * 0.85, area = byId("scatter");
    const scale = (key, pixels) => (0.7 * pixels) / (Math.max(...points.map((p) => p[key])) - Math.min(...points.map((p) => p[key])) || 1);
    const [across, up] = [scale("x", area.clientWidth), scale("y", area.clientHeight)];
    const boxes = points.map((point) => [point.x * across, point.y * up, 5, 5]);  // centres and half sizes
    const clear = ([x, y, w, h]) => boxes.every(([X, Y, W, H]) => Math.abs(x - X) >= w + W || Math.abs(y - Y) >= h + H);
    return new Map(points.slice(0, 60).map((point, i) => {
      const [[x, y], w, h] = [boxes[i], 0.31 * size * data.procedures[point.p].name.length, 0.5 * size];
      const places = { "top center": [x, y + h + 7], "bottom center": [x, y - h - 7], "middle right": [x + w + 7, y], "middle left": [x - w - 7, y] };
      const side = w < area.clientWidth / 6 && Object.keys(places).find((name) => clear([...places[name], w, h]));
      if (side) boxes.push([...places[side], w, h]);
      return [point, side];
    }));
  }

  byId("reset").addEventListener("click", () => {
    for (const box of document.querySelectorAll("fieldset input")) {
      if (box.type === "checkbox") box.checked = box.defaultChecked;
      else box.value = box.defaultValue;
    }
    ["x", "y"].forEach((id, i) => (byId(id).value = data.axes[i]));
    explore();
  });

  // Paired differences

  const [first, second] = ["first", "second"].map((id, i) => menu(id, data.pairs.names, Math.min(i, data.pairs.names.length - 1), compare));

  function compare() {
    const [a, b, { names, mean, covariance, replicates }] = [first(), second(), data.pairs];
    fillRows("paired", data.measures.map((measure, c) => {
      const difference = mean[c][a] - mean[c][b], cov = covariance[c];
      const error = Math.sqrt(Math.max(cov[a][a] + cov[b][b] - 2 * cov[a][b], 0));
      const clear = replicates > 1 && Math.abs(difference) > Math.max(2 * error, data.tolerance * Math.abs(mean[c][a]));
      const verdict = clear ? `${names[difference * measure.sign > 0 ? a : b]} is better` : "no clear difference";
      return [[measure.label], ...[mean[c][a], mean[c][b], difference, error].map((value) => [figures(value), "number"]), [verdict, clear ? "" : "note"]];
    }));
  }

  // Robustness

  const spreadMeasure = menu("spread-measure", measureLabels, data.axes[0], spread);

  function spread() {
    const c = spreadMeasure(), shown = data.pairs.names.map((name) => data.procedures.findIndex((procedure) => procedure.name === name));
    const looks = { stress: [GREY, "x", -0.17], core: [BLUE, "circle", 0.17], base: [ORANGE, "diamond", 0] };
    const traces = Object.entries(looks).map(([role, [color, symbol, shift]]) => {
      const cells = data.models.flatMap((model, m) => (model.role === role ? shown.map((p, i) => ({ model, i, value: data.mean[m][p][c] })) : []));
      return { name: `${role} model`, mode: "markers", marker: { color, symbol, size: 8 }, hoverinfo: "y+text", x: cells.map(({ i }) => i + shift),
        y: cells.map(({ value }) => value), hovertext: cells.map(({ model }) => wrapped(`${model.name}: ${model.description}`)) };
    });
    plot("spread", traces, { tickvals: shown.map((_, i) => i), ticktext: data.pairs.names.map(plain) }, { title: { text: wrapped(data.measures[c].label) } });
  }

  // History and futures

  const fanChoices = [["fan-model", data.models.map((model) => `${model.name}: ${model.description}`)], ["fan-procedure", data.fans.names],
    ["fan-series", data.fans.labels]].map(([id, labels]) => menu(id, labels, 0, fan));

  function fan() {
    const [m, p, s] = fanChoices.map((chosen) => chosen());
    const bands = (x, rows, color, name) => [
      ...[[0, 4], [1, 3]].flatMap((ends) => ends.map((end, i) => ({ x, y: rows[end], mode: "lines", line: { width: 0 },
        fill: i ? "tonexty" : "none", fillcolor: `${color}33`, showlegend: false, hoverinfo: "x+y" }))),
      { x, y: rows[2], mode: "lines", line: { color }, name },
    ];
    const future = data.fans.future[m][p][s];
    const singles = future.slice(5).map((y, i) => ({ x: data.fans.years, y, mode: "lines", line: { color: "black", width: 0.7 },
      name: "Single futures", showlegend: !i }));
    const traces = [...bands(data.fans.past_years, data.fans.past[m][s], GREY, "History"),
      ...bands(data.fans.years, future, BLUE, "Median, with 50% and 90% bands"), ...singles];
    const top = Math.max(Math.min(Math.max(...future[4]), data.fans.reach * Math.max(...future[3])), ...data.fans.past[m][s][4]);
    plot("fan", traces, {}, { title: { text: wrapped(data.fans.labels[s]) }, range: [0, 1.05 * top || 1] });
  }

  [explore, compare, spread, fan].forEach((draw) => draw());
})();
