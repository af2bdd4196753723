# `make rehearse` takes these steps on your own machine. Run it after any change to them.
name: Test and publish the book

on:
  push:
    branches: ["**"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

# One run at a time for each branch, so that an older push cannot be published over a newer one.
concurrency: ${{ github.ref }}

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - name: Fill in the repository's address
        run: python3 -m book._tools.set_repository "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - run: bash .ci/run
      - name: Print the site that was just built
        run: make --assume-old=book pdf
      - name: Run the slow tests, which also try the publishing on this disk
        run: MGCORE_CACHE="$PWD/_build/cache" make --assume-old=pdf test-slow
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  package:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install -c constraints.txt -e ".[check]"
      - run: python -m pytest -n auto -m "slow or not slow" --ignore tests/book --ignore tests/coursework

  publish:
    if: github.ref_name == github.event.repository.default_branch
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: write
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      # The launch buttons point at this branch, and Colab installs mgcore from it. It knows the
      # repository's address. It has no history, and neither the assignments' solutions nor the
      # tests that hold them, since Binder shows every file. Nor has it .github, since this job's
      # token may not push a changed workflow.
      - name: Update the launch branch
        run: |
          python3 -m book._tools.set_repository "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
          git checkout --quiet --orphan launch
          git rm -r --quiet --force book/coursework tests .github
          git -c user.name="github-actions[bot]" \
              -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
              commit --quiet --all --message "The book for Binder and Colab"
          git push --force origin HEAD:refs/heads/launch
      - id: pages
        uses: actions/deploy-pages@v5
