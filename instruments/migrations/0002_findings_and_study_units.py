import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("instruments", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="point_unit",
            field=models.CharField(blank=True, max_length=20, verbose_name="Unit of the points"),
        ),
        migrations.AddField(
            model_name="study",
            name="unit",
            field=models.CharField(blank=True, max_length=20, verbose_name="Unit of the readings"),
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("description", models.TextField(verbose_name="What was found")),
                ("found_on", models.DateField(verbose_name="Found on")),
                (
                    "since",
                    models.DateField(
                        help_text="The first day on which it may have been wrong.", verbose_name="In doubt from"
                    ),
                ),
                ("until", models.DateField(null=True, verbose_name="In doubt until")),
                ("closed_on", models.DateField(null=True, verbose_name="Closed on")),
                ("conclusion", models.TextField(blank=True, verbose_name="Conclusion")),
                ("was_mistaken", models.BooleanField(default=False, verbose_name="The standard was sound after all")),
                ("entry", models.BigIntegerField(null=True, unique=True, verbose_name="Audit entry")),
                (
                    "closed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Closed by",
                    ),
                ),
                (
                    "found_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Found by",
                    ),
                ),
                (
                    "new_figures",
                    models.ForeignKey(
                        blank=True,
                        help_text="As it was found, before any adjustment. Add that calibration to the standard first.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.calibration",
                        verbose_name="Calibration with the new figures",
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="findings",
                        to="instruments.standard",
                        verbose_name="Standard",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
