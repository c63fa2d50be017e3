FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends fontconfig fonts-noto-cjk libharfbuzz-subset0 libpango-1.0-0 libpangoft2-1.0-0 \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /source
COPY requirements.txt requirements-test.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt
COPY . .
RUN pip install --no-cache-dir --constraint requirements-test.txt ".[s3]" \
    && useradd --uid 1000 --create-home calibook \
    && install -d -o calibook -m 700 /data /backups

USER calibook
WORKDIR /data
ENV CALIBOOK_DATA_DIR=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["calibook"]
CMD ["web", "--bind", "0.0.0.0:8000"]
