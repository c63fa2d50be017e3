import django.db.models.deletion
from django.db import migrations, models

import accounts.numbering


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("budgets", "0002_document_title"),
    ]

    operations = [
        migrations.CreateModel(
            name="MeasurementStandard",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=60, unique=True, verbose_name="Procedure")),
                ("name", models.CharField(max_length=200, verbose_name="Name")),
                ("range", models.CharField(max_length=200, verbose_name="Measuring range")),
                ("accuracy", models.CharField(max_length=200, verbose_name="U, class or MPE")),
                ("certificate", models.CharField(max_length=100, verbose_name="Certificate number")),
                ("valid_until", models.DateField(verbose_name="Valid until")),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="VerificationAuthority",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=100, verbose_name="Number of the authorisation")),
                ("valid_until", models.DateField(verbose_name="The authorisation is valid until")),
                (
                    "certificate_pattern",
                    models.CharField(
                        default="JD{year}-{number:5}",
                        max_length=40,
                        validators=[accounts.numbering.validate_pattern],
                        verbose_name="Pattern of the numbers of verification certificates",
                    ),
                ),
                (
                    "notice_pattern",
                    models.CharField(
                        default="TZ{year}-{number:5}",
                        max_length=40,
                        validators=[accounts.numbering.validate_pattern],
                        verbose_name="Pattern of the numbers of notices",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="proceduresettings",
            name="hidden",
            field=models.BooleanField(default=False, verbose_name="Hidden"),
        ),
        # The rows that are there get null, by which `adopt_capabilities` knows them.
        migrations.AddField(
            model_name="proceduresettings",
            name="scope",
            field=models.JSONField(null=True, verbose_name="Accredited scope"),
        ),
        migrations.AlterField(
            model_name="proceduresettings",
            name="scope",
            field=models.JSONField(default=list, null=True, verbose_name="Accredited scope"),
        ),
        migrations.CreateModel(
            name="Accreditation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("needs_review", models.BooleanField(default=False, verbose_name="The scope was taken from the CMCs")),
                (
                    "mark",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.storedfile",
                        verbose_name="Accreditation mark",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
