name: Test and publish the book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - name: Fill in the repository's address
        run: python -m book._tools.set_repository "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - run: bash .ci/run
      - run: make pdf && cp _build/book.pdf _build/html/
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
      - run: python -m pytest -n auto --ignore tests/book --ignore tests/coursework

  publish:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    concurrency: publish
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
      # tests that hold them, since Binder shows every file.
      - name: Update the launch branch
        run: |
          python3 -m book._tools.set_repository "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
          git checkout --quiet --orphan launch
          git rm -r --quiet --force book/coursework tests
          git -c user.name="github-actions[bot]" \
              -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
              commit --quiet --all --message "The book for Binder and Colab"
          git push --force origin HEAD:refs/heads/launch
      - id: pages
        uses: actions/deploy-pages@v5
