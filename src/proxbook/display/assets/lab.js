// Brings each .lab to life from its precomputed frames. Files arrive by script tag, because a
// page opened from file:// may not fetch.
(() => {
  "use strict";
  window.proxbookLabs = {};
  const NARROW = 560;
  const scripts = new Map();

  function load(src) {
    if (!scripts.has(src)) {
      scripts.set(src, new Promise((onload, reject) => {
        const onerror = () => reject(new Error(`${src} did not load`));
        document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
      }));
    }
    return scripts.get(src);
  }

  const fieldsOf = (lab) => [...lab.querySelectorAll(".lab-control :is(input, select)")];
  const stopCount = (field) => field.options?.length ?? Number(field.max) + 1;

  function showValues(lab) {
    for (const slider of lab.querySelectorAll("input[type=range]")) {
      const value = stopsOf(slider)[slider.value];
      slider.nextElementSibling.textContent = value;
      slider.setAttribute("aria-valuetext", value);
    }
    lab.querySelector(".lab-link").href = addressOf(lab, new URLSearchParams(settingsOf(lab)));
  }

  // An address holds values and not positions, so that it outlives a change of stops or defaults:
  // chapter.html?step_size.step=2.05&step_size.condition=9#lab-step_size
  const prefixOf = (lab) => `${lab.id.replace(/^lab-/, "")}.`;
  const stopsOf = (field) => field.dataset.stops?.split(" ") ?? [...field.options].map(({ text }) => text);

  function addressOf(lab, query) {
    const address = new URL(location.href);
    address.search = String(query).replaceAll("%2F", "/");
    address.hash = lab.id;
    return address.href;
  }

  const settingsOf = (lab) =>
    fieldsOf(lab).map((field) => [prefixOf(lab) + field.name, stopsOf(field)[field.value]]);

  function keepInAddress(lab, settings) {
    const others = [...new URLSearchParams(location.search)].filter(([key]) => !key.startsWith(prefixOf(lab)));
    note(lab, "");
    try {
      history.replaceState(history.state, "", addressOf(lab, new URLSearchParams([...others, ...settings])));
    } catch {
      // Browsers ration these calls, and a sandboxed frame has none. The lab's link still works.
    }
  }

  function restore(lab) {
    const ignored = [];
    for (const [key, value] of new URLSearchParams(location.search)) {
      if (!key.startsWith(prefixOf(lab))) continue;
      const name = key.slice(prefixOf(lab).length);
      const field = fieldsOf(lab).find((field) => field.name === name);
      const matches = (stop) => field.options ? stop === value : value.trim() && Number(stop) === Number(value);
      const position = field ? stopsOf(field).findIndex(matches) : -1;
      if (position >= 0) field.value = position;
      else ignored.push(`${name} = ${value}`.slice(0, 40));
    }
    if (ignored.length) note(lab, `This lab does not offer, and so ignored: ${ignored.slice(0, 5).join("; ")}`);
  }

  function note(lab, text) {
    lab.querySelector(".lab-note").textContent = text;
  }

  function addLink(lab) {
    const link = Object.assign(document.createElement("a"), { className: "lab-link", textContent: "Copy link" });
    link.title = "A link to this lab with these settings";
    const actions = Object.assign(document.createElement("div"), { className: "lab-actions" });
    const status = Object.assign(document.createElement("p"), { className: "lab-note" });
    status.setAttribute("aria-live", "polite");
    const form = lab.querySelector(".lab-controls");
    actions.append(form.querySelector("[type=reset]"), link);
    form.append(actions, status);
    link.addEventListener("click", async (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      keepInAddress(lab, settingsOf(lab));
      try {
        await navigator.clipboard.writeText(link.href);
        note(lab, "Copied a link to this lab with these settings.");
      } catch {
        note(lab, `Copy this link: ${link.href}`);
      }
    });
  }

  // Formulas and plots above the lab change height as they arrive. Follow it until the reader acts.
  function keepInView(lab) {
    for (let fold = lab; (fold = fold.parentElement.closest("details")); ) fold.open = true;
    const follow = new ResizeObserver(() => lab.scrollIntoView({ behavior: "instant" }));
    follow.observe(lab.closest("article") ?? document.body);
    const stop = () => follow.disconnect();
    for (const act of ["wheel", "pointerdown", "keydown", "hashchange"]) {
      addEventListener(act, stop, { once: true, passive: true, capture: true });
    }
    addEventListener("scroll", () => {
      // A screen reader or a scroll bar may move the page without any of those events.
      if (document.readyState === "complete" && Math.abs(lab.getBoundingClientRect().top) > 2 * innerHeight) stop();
    }, { passive: true });
  }

  function draw(lab) {
    const data = proxbookLabs[lab.dataset.lab];
    const index = fieldsOf(lab).reduce((sum, field) => sum * stopCount(field) + Number(field.value), 0);
    const frame = data.frames[index];
    const traces = data.traces.map((trace, i) => {
      const coordinates = Object.entries(frame.marks[i]).map(([axis, at]) => [axis, data.arrays[at]]);
      return { ...trace, ...Object.fromEntries(coordinates) };
    });
    const plot = lab.querySelector(".lab-plot");
    const layout = structuredClone(plot.clientWidth < NARROW ? data.narrow : data.wide);
    layout.width = plot.clientWidth;
    lab.querySelector(".lab-reading").textContent = frame.reading;
    return Plotly.react(plot, traces, layout, { ...data.config, responsive: false, typesetMath: false });
  }

  async function start(lab) {
    const { root, lab: name } = lab.dataset;
    try {
      await Promise.all([load(`${root}/plotly.min.js`), load(`${root}/${name}.js`)]);
    } catch (error) {
      lab.classList.remove("lab-scripted");
      lab.querySelector(".lab-reading").textContent = `Still picture only: ${error.message}. Try reloading.`;
      return;
    }
    lab.addEventListener("input", () => draw(lab));
    await draw(lab);
    lab.classList.add("lab-live");
    const plot = lab.querySelector(".lab-plot");
    new ResizeObserver(() => {
      if (plot.clientWidth && plot.clientWidth !== plot.layout.width) draw(lab);
    }).observe(plot);
  }

  const nearViewport = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (!isIntersecting) continue;
      nearViewport.unobserve(target);
      start(target);
    }
  }, { rootMargin: "600px" });

  function prepare() {
    const labs = [...document.querySelectorAll(".lab[data-lab]")];
    for (const lab of labs) {
      lab.classList.add("lab-scripted");
      addLink(lab);
      restore(lab);
      showValues(lab);
      lab.addEventListener("input", () => showValues(lab));
      lab.addEventListener("change", () => keepInAddress(lab, settingsOf(lab)));
      lab.addEventListener("reset", () => {
        keepInAddress(lab, []);
        // The fields take their defaults only after the reset event.
        setTimeout(() => lab.dispatchEvent(new Event("input")));
      });
      nearViewport.observe(lab);
    }
    const keys = [...new URLSearchParams(location.search).keys()];
    const linked = labs.find((lab) =>
      location.hash ? location.hash === `#${encodeURI(lab.id)}` : keys.some((key) => key.startsWith(prefixOf(lab))));
    // After Reload or Back, the browser returns to where the reader was.
    const arrival = performance.getEntriesByType("navigation")[0]?.type ?? "navigate";
    if (linked && arrival === "navigate") keepInView(linked);
  }

  // This script is async, so that the page's own scripts never wait for it.
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", prepare);
  else prepare();
})();
