# Publishes the lessons to GitHub Pages. UNTESTED: this workflow has never been run.
# In the repository's settings, set the source of Pages to "GitHub Actions", and then start it from the Actions tab.
name: Publish the lessons (untested)
on: workflow_dispatch
permissions:
  contents: read
  pages: write
  id-token: write
concurrency: pages
jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: pip install --constraint constraints.txt .
      - run: ridgeviz export site --leave-out frey-faces  # they state no licence
      - uses: actions/upload-pages-artifact@v5
        with:
          path: site
      - id: deploy
        uses: actions/deploy-pages@v5
