site_name: memsnn
site_description: A co-simulator for analog memristor spiking networks
strict: true
use_directory_urls: false  # so that the pages also open from the disk
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_pages.py]
watch: [README.md, notebooks]

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  icon:
    logo: material/grid
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - navigation.sections
    - navigation.tabs
    - navigation.tabs.sticky
    - search.highlight
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - attr_list
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      separator: '[\s\-.,:=()\[\]"`/]+'  # so that v_th finds layer.0.neuron.v_th
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            docstring_section_style: list
            extensions: [docs/api/declarations.py]
            filters: ["!^_"]
            heading_level: 3
            line_length: 90
            members_order: source
            separate_signature: true
            show_overloads: false
            show_signature_annotations: true
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - circuit.md
  - Guides:
      - Your device:
          - Choosing a circuit: choosing.md
          - fitting.md
          - tuning.md
          - gradients.md
      - Circuits:
          - classifiers.md
          - wires.md
          - spice.md
      - Digital networks:
          - adapter.md
          - networks.md
          - events.md
          - pynn.md
      - Working with memsnn:
          - python.md
          - sweeps.md
          - extending.md
      - Notebooks: []  # filled by docs/site_pages.py
  - Reference:
      - experiments.md
      - devices.md
      - digital-models.md
      - input-files.md
      - measurements.md
      - results.md
      - formats.md
      - limits.md
      - architecture.md
      - contributing.md
  - Python API:
      - api/index.md
      - api/experiments.md
      - api/circuits.md
      - api/stimuli.md
      - api/devices.md
      - api/studies.md
      - api/networks.md
      - api/digital-models.md
      - api/adapter.md
      - api/files.md
      - api/extending.md
  - Evidence:
      - validation.md
      - performance.md
      - mnist.md
