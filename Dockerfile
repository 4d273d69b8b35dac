FROM python:3.11-slim

COPY . /tmp/source
RUN pip install --no-cache-dir --constraint /tmp/source/constraints.txt '/tmp/source[celery,formats]' \
    && rm -r /tmp/source \
    && useradd --create-home ridgeviz
USER ridgeviz
WORKDIR /home/ridgeviz

# numba keeps kernels for each kind of processor. On another kind than the builder's, they compile once more.
ENV NUMBA_CACHE_DIR=/home/ridgeviz/kernels
RUN ridgeviz unwrap spiral --quiet -o /dev/null

EXPOSE 8050
HEALTHCHECK CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/health', timeout=5)"]
CMD ["ridgeviz", "serve", "--host", "0.0.0.0", "--no-browser"]
