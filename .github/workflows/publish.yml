# Tests every change, and publishes the default branch. See docs/publishing.md.
name: Test and publish

on:
  push:
    branches: [main, master]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: publish-${{ github.ref }}

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - name: Run every check, which also builds the site
        run: .ci/run
      - uses: actions/upload-pages-artifact@v4
        with:
          path: _build/html
      - uses: actions/upload-artifact@v5
        with:
          name: notebooks
          path: _build/html/notebooks
          if-no-files-found: error

  site:
    needs: test
    if: github.event_name != 'pull_request' && github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-24.04
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4

  notebooks:
    needs: test
    if: github.event_name != 'pull_request' && github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          name: notebooks
          path: ${{ runner.temp }}/notebooks
      - name: Replace the branch that Colab and Binder read
        run: |
          # The build writes this file only once _config.yml gives the repository's address.
          [ -f "$RUNNER_TEMP/notebooks/requirements.txt" ] || exit 0
          git switch --orphan generated-notebooks
          cp -R "$RUNNER_TEMP/notebooks/." .
          git add --all
          git -c user.name="github-actions[bot]" \
              -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
              commit -m "Publish the notebooks of $GITHUB_SHA"
          git push --force origin generated-notebooks
