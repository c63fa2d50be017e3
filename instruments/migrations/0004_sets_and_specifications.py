from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("instruments", "0003_list_layouts"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="standard",
            name="one_standard_for_each_serial",
        ),
        migrations.AddField(
            model_name="calibration",
            name="specification",
            field=models.JSONField(blank=True, default=list, verbose_name="Specification by range"),
        ),
        migrations.AddField(
            model_name="standard",
            name="mark",
            field=models.CharField(
                blank=True,
                help_text="Such as *, where a set has two of one nominal value.",
                max_length=10,
                verbose_name="Mark",
            ),
        ),
        migrations.AddField(
            model_name="standard",
            name="properties",
            field=models.JSONField(blank=True, default=list, verbose_name="Further properties"),
        ),
        migrations.AddConstraint(
            model_name="standard",
            constraint=models.UniqueConstraint(
                fields=("name", "serial", "unit", "nominal", "mark"),
                name="one_standard_for_each_serial",
                violation_error_message="A standard with this name, serial number and unit is already registered.",
            ),
        ),
    ]
