// Narrows the page to the agents whose name holds what is typed, whatever its case and accents.
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
const entries = [...document.querySelectorAll("[data-name]")].map((one) => [one, folded(one.dataset.name)]);
const finder = document.querySelector(".finder");
const box = finder.querySelector("input");

function narrow() {
  const wanted = folded(box.value);
  for (const [entry, name] of entries) entry.hidden = !name.includes(wanted);
  const found = document.querySelectorAll("article:not([hidden])").length;
  const all = document.querySelectorAll("article").length;
  finder.querySelector("output").value = wanted ? `Showing ${found} of ${all} names.` : "";
}

box.addEventListener("input", narrow);
finder.hidden = false;
