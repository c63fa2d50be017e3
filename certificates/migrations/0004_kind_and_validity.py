from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("certificates", "0003_mark_first_release"),
    ]

    operations = [
        migrations.AddField(
            model_name="certificate",
            name="kind",
            field=models.CharField(
                choices=[
                    ("calibration", "Calibration certificate"),
                    ("verification", "Verification certificate"),
                    ("notice", "Notice of verification results"),
                ],
                default="calibration",
                max_length=12,
            ),
        ),
        migrations.AddField(
            model_name="certificate",
            name="valid_until",
            field=models.DateField(null=True),
        ),
    ]
