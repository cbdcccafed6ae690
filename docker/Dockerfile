# Build from the repository's root: docker build -f docker/Dockerfile -t gridgraph .
FROM python:3.12-slim AS wheel
WORKDIR /source
COPY pyproject.toml README.md LICENSE hatch_build.py ./
COPY cypher cypher
COPY gridgraph gridgraph
RUN pip wheel --no-cache-dir --no-deps --wheel-dir /wheel .

FROM python:3.12-slim
# For example: --build-arg EXTRAS=[all]
ARG EXTRAS=""
COPY --from=wheel /wheel /wheel
RUN pip install --no-cache-dir "$(echo /wheel/*.whl)${EXTRAS}" \
    && useradd --create-home --uid 10001 gridgraph \
    && install -d -o gridgraph -g gridgraph /data
USER 10001
WORKDIR /home/gridgraph
# Used only without NEO4J_URI, when the container runs a private Neo4j.
ENV GRIDGRAPH_HOME=/data GRIDGRAPH_CACHE=/data/cache
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=120s CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/api/health', timeout=10)"]
CMD ["gridgraph", "serve", "--host", "0.0.0.0", "--port", "8000"]
