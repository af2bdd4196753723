title: From Minority Game to Black-Scholes
author: the book's contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, "**/.ipynb_checkpoints"]

# The one place for the public address; the Binder and Colab buttons appear once it is set.
# `python -m book._tools.set_repository URL` sets it and copies it into the chapters.
repository:
  url: ""
  branch: launch

html:
  favicon: book/_static/favicon.svg

execute:
  execute_notebooks: cache
  timeout: 900
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    book._tools.site: .
    book._tools.structure: .
    book._tools.folds: .
    book._tools.terms: .
    book._tools.source: .
    book._tools.links: .
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js, previews.js, arrival.js]
    html_context: {default_mode: auto}
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_ipywidgets_js: {}
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    mathjax3_config: {chtml: {displayAlign: left}}  # centring would waste a phone's width
    myst_heading_anchors: 3
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_attr_annotations: false  # no types beside a class's arguments, as beside a function's
    napoleon_use_rtype: false
    napoleon_use_param: false  # so that arguments which share a description stay together
