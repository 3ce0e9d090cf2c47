# Zensical's settings. `make docs` copies this file into build, and the pages and their files into build/pages.
site_name: manyfront
docs_dir: pages
site_dir: site
use_directory_urls: false
theme:
  font: false  # or each page would ask another host for its fonts
  features: [navigation.sections, content.code.copy]
markdown_extensions: [pymdownx.superfences, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [..]
          options:
            preload_modules: [algorithms, experiments, orchestrator, problems]
            filters: # what the site shows must keep working, so members that only we call are left out
              - "!^_"
              - "!^(learn|give_first|known_outside|designs_to_start_from|for_kernel)$"
              - "!^(cutting_seconds|unscored|unscored_g|with_all_designs|is_by_hand)$"
            show_bases: false
            show_source: false
            show_root_toc_entry: false
            merge_init_into_class: true
            docstring_options: {warn_missing_types: false}
nav:
  - Start: README.md
  - Tutorials:
      - docs/tutorials/competition.md
      - docs/tutorials/your-algorithm.md
      - docs/tutorials/slow-solver.md
  - Guides:
      - docs/from-platemo-or-pymoo.md
      - docs/campaigns.md
      - docs/review.md
      - docs/papers.md
      - docs/baselines.md
      - docs/sharing.md
      - docs/sensitivity.md
      - docs/tuning.md
      - docs/python.md
      - docs/own-code.md
      - docs/design-problems.md
      - docs/ask-and-tell.md
      - docs/clusters.md
      - docs/islands.md
      - docs/windows-and-macos.md
  - Evidence:
      - docs/tessera.md
      - docs/tessera-gp.md
      - docs/performance.md
      - Reproductions:
          - docs/reproductions/README.md
          - docs/reproductions/cec2017.md
          - docs/reproductions/cec2018.md
          - docs/reproductions/wfg.md
          - docs/reproductions/cspso.md
          - docs/reproductions/mesh-sort.md
          - docs/reproductions/real-world.md
          - docs/reproductions/peers.md
          - experiments/published/README.md
  - Look up:
      - docs/reference.md
      - docs/api.md
      - CHANGELOG.md
      - docs/architecture.md
      - CONTRIBUTING.md
