// Every page works without this script. It adds dropping files, and live progress.
"use strict";

function hideToken() {
  // The cookie has it now, and the address may be seen or copied.
  const address = new URL(location.href);
  if (address.searchParams.has("token")) {
    address.searchParams.delete("token");
    history.replaceState(null, "", address);
  }
}

function takeDroppedFiles(zone) {
  const input = zone.querySelector("input");
  const mostBytes = Number(input.dataset.mostBytes);

  function chosen() {
    const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
    input.setCustomValidity(bytes < mostBytes ? "" : `That is over ${mostBytes / 2 ** 20} MB. Export fewer columns or years.`);
    if (input.reportValidity() && "sendAtOnce" in input.dataset) input.form.requestSubmit();
  }

  input.addEventListener("change", chosen);
  // Anywhere on the page, or a near miss would make the browser leave it for the file.
  addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  addEventListener("dragleave", () => zone.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
    chosen();
  });
}

async function followJob(panel) {
  const doing = panel.querySelector("#doing");
  const bar = panel.querySelector("progress");
  try {
    const job = await (await fetch("/progress.json")).json();
    if (job.state !== "running") return location.replace("/progress");
    const words = job.doing || "Starting";
    if (doing.textContent !== words) doing.textContent = words;
    panel.querySelector("#elapsed").textContent = `${Math.round(job.seconds)} s so far`;
    if (job.share > 0 && job.share < 1) bar.value = job.share;
    else bar.removeAttribute("value");
  } catch {
    doing.textContent = "bathtub has stopped. Start it again, and open the address that it prints.";
  }
  setTimeout(followJob, 500, panel);
}

hideToken();
document.querySelectorAll(".drop").forEach(takeDroppedFiles);
document.querySelectorAll("#progress").forEach(followJob);
document.querySelector("[aria-invalid]")?.focus();
