from repgames.exports.rendering import render


def plain_text(result):
    return render(result)
