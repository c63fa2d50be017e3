"""What the tests beside this file share."""

from certificates.models import Certificate


def pdf_of(record):
    return Certificate.objects.get(record=record).file.read()
