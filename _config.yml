title: Epidemic Thresholds
author: The Epidemic Thresholds contributors
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [".*", node_modules, dist, epilib, tests, README.md]

execute:
  execute_notebooks: cache
  timeout: 300
  stderr_output: warn
  raise_on_error: true
  show_tb: true

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath, smartquotes]

# For Binder and Colab buttons, give the repository's public address and the services' addresses.
repository:
  url: ""
  branch: main
launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""
  colab_url: ""

html:
  favicon: book/_static/favicon.svg
  home_page_in_navbar: false
  extra_footer: These are teaching models, not forecasts. Text and code are under the MIT licence.

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: epidemic-thresholds.tex

sphinx:
  recursive_update: true
  # Jupyter Book loads the last of these, which numbers on across parts, only for `numbered: true`.
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx_multitoc_numbering]
  local_extensions:
    forking: book/_ext
    strictness: book/_ext
    execution: book/_ext
    checking: book/_ext
    captions: book/_ext
    figures: book/_ext
    formulas: book/_ext
    offline: book/_ext
    trimming: book/_ext
    verdicts: book/_ext
    assurance: book/_ext
    downloads: book/_ext
    printing: book/_ext
    worksheets: book/_ext
    sandbox: book/_ext
  config:
    project: Epidemic Thresholds
    language: en
    worksheet_solutions: true  # false leaves the worked solutions out of the site and the PDF.
    numfig: false
    smartquotes_action: D  # Dashes only: MyST curls the quotes.
    myst_heading_anchors: 3
    myst_dmath_double_inline: false
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides:
      - [html, application/vnd.jupyter.widget-view+json, null]
    default_role: literal
    add_module_names: false
    toc_object_entries_show_parents: hide
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_rtype: false
    napoleon_use_param: false
    napoleon_custom_sections: [[Attributes, params_style]]
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [scrolling.js]
    html_use_index: false
    html_copy_source: false  # It would publish the solved worksheets.
    html_scaled_image_link: false
    html_show_copyright: false
    html_context:
      default_mode: auto
    html_theme_options:
      navbar_persistent: []
      back_to_top_button: false  # On a phone it floats over the sliders.
      use_fullscreen_button: false
      use_download_button: false
      toc_title: On this page
      footer_content_items: [extra-footer.html]
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
    latex_additional_files: [book/_static/printing.sty]
    latex_domain_indices: false
    latex_use_xindy: false
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside,openany
      figure_align: H
      fncychap: ""
      makeindex: ""
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      printindex: ""
      maketitle: \booktitle{Five papers on epidemic models, worked through and checked}
      fontpkg: ""  # The fonts are chosen in printing.sty.
      fvset: \fvset{fontsize=\small}
      sphinxsetup: >-
        hmargin=2.6cm, vmargin=2.5cm, TitleColor={HTML}{004A75}, InnerLinkColor={HTML}{00629B},
        OuterLinkColor={HTML}{00629B}, VerbatimColor={HTML}{F3F5F7}, pre_border-width=0pt, pre_border-radius=0pt,
        verbatimforcewraps, verbatimhintsturnover=false
      preamble: \usepackage{printing}
