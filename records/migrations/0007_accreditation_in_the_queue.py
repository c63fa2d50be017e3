from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("records", "0006_addressee_and_lot_orders"),
    ]

    operations = [
        migrations.AddField(
            model_name="record",
            name="accreditation",
            field=models.CharField(blank=True, max_length=5),
        ),
    ]
