site_name: bathtub
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched
extra_css: [site.css]
plugins: [search]
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - installing.md
  - Guide: [guide/export.md, guide/check.md, guide/advise.md, guide/report.md, guide/act.md, guide/app.md]
  - Questions:
      - questions/next-year.md
      - questions/mtbf.md
      - questions/did-it-work.md
      - questions/inspections.md
      - questions/odometers.md
      - questions/own-policy.md
      - questions/calendar.md
      - questions/new-records.md
      - questions/depots.md
      - questions/life-data.md
      - questions/replacing.md
      - questions/ageing.md
      - questions/overhauls.md
      - questions/ships.md
      - questions/availability.md
      - questions/spares.md
      - questions/forecasts.md
  - figures.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/columns.md
      - reference/notes.md
      - reference/python.md
      - reference/reading.md
      - reference/outputs.md
      - reference/scenario.md
      - reference/words.md
  - Methods:
      - methods/verdicts.md
      - methods/components.md
      - methods/lifetimes.md
      - methods/curves.md
      - methods/sampling.md
      - methods/forecasts.md
      - methods/maintenance.md
      - methods/plans.md
      - methods/intervals.md
      - methods/shop.md
      - methods/papers.md
  - upgrading.md
  - architecture.md
